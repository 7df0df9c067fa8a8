"""The three semidiscrete schemes, each as mass D u + stiffness u = load(t) + nonlinear term."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from skfem import Mesh

from fracverify.base.arguments import finite_number, nonnegative_times
from fracverify.base.arrays import Array, Indices
from fracverify.base.errors import InputError, unknown_name
from fracverify.fem.elements import forms
from fracverify.fem.elements.sides import Side, Unknowns, sides_of
from fracverify.fem.elements.spaces import Batches, Space
from fracverify.fem.integration.quadrature import cut_at_kinks
from fracverify.fem.linear import Layout, linear_solver
from fracverify.fem.matrices import LinearSpace, lumped_masses
from fracverify.fem.memory import require_solve_memory
from fracverify.fem.validation import check_mesh
from fracverify.problems.domains import Box
from fracverify.problems.problem import Problem, check_problem
from fracverify.problems.profiles import Profile
from fracverify.problems.spatial import Function, Measure, Spatial

SCHEMES = ("galerkin", "lumped", "lumped-projected")
# A jump that misses a time by round-off only is taken to lie on it.
JUST_BEFORE = 1 - 8 * np.finfo(float).eps
MANY_SOLVES = 10_000  # Multigrid is slow on quartics, so a factorisation pays much sooner.
_SIDE_DEGREE = 13


@dataclass(frozen=True, eq=False)
class System:
    """A problem discretised in space. The unknowns belong to the `interior` vertices.

    `loads` has a row for each of the `profiles`: the terms of the source, then those of the
    boundary data. `initial` and `velocity` hold u and u_t at t = 0. The stiffness matrix includes
    the `convection` matrix. Dirichlet data add their `lifts` to the solution; see `extend`.
    """

    problem: Problem
    space: Space
    scheme: str
    unknowns: Unknowns
    layout: Layout
    stiffness: sparse.csr_matrix
    convection: sparse.csr_matrix | None
    mass: sparse.csr_matrix
    profiles: tuple[Profile, ...]
    loads: Array
    lifts: tuple[tuple[Profile, Array], ...]
    initial: Array
    velocity: Array

    @property
    def mesh(self) -> Mesh:
        return self.space.mesh

    @property
    def interior(self) -> Indices:
        return self.unknowns.free

    def load(self, t: float) -> Array:
        """The right-hand side at one time."""
        time = nonnegative_times(finite_number(t, "t"))
        return np.array([float(profile(time)) for profile in self.profiles]) @ self.loads

    def extend(self, values: ArrayLike, t: ArrayLike | None = None) -> Array:
        """Values of the unknowns, along the last axis, as values at all vertices.

        Dirichlet data other than 0 need the time, or one for each row. Each term g(t) v(x) of
        theirs adds g(t) times a lift, which is v on the boundary and orthogonal to all test
        functions in the scheme's mass matrix. So the unknowns' equation has no derivative of g.
        """
        given = np.asarray(values)
        if given.shape[-1:] != self.interior.shape:
            raise InputError(f"expected {len(self.interior)} unknowns, got shape {given.shape}")
        if self.lifts and t is None:
            raise InputError("the boundary values are not 0, so extend(values, t) needs the time")
        extended = self.unknowns.spread(given)
        for profile, lift in self.lifts:
            extended += np.multiply.outer(profile(JUST_BEFORE * np.asarray(t, dtype=float)), lift)
        return extended

    def nonlinear_load(self, u: Array) -> Array:
        """(g(u), φ_i) for the values `u` at all vertices, or for each row of them."""
        sampling, testing = self._quadrature
        return (testing @ self.problem.g(sampling @ u.T)).T

    def nonlinear_slope(self, u: Array) -> sparse.csr_matrix:
        """(g′(u) φ_i, φ_j), the derivative of `nonlinear_load` by the unknowns."""
        sampling, testing = self._quadrature
        slopes = np.broadcast_to(self.problem.dg(sampling @ u), sampling.shape[:1])
        return testing @ sparse.diags(slopes) @ sampling @ self.unknowns.spreading

    @cached_property
    def _quadrature(self) -> tuple[sparse.csr_matrix, sparse.csr_matrix]:
        sampling, weights = self.space.sampling()
        return sampling, (sparse.diags(weights) @ sampling @ self.unknowns.spreading).T.tocsr()


def assemble(problem: Problem, mesh: Mesh, scheme: str = "galerkin") -> System:
    """The system of a scheme, with M and L the consistent and the lumped mass and b = ⟨f, φ_i⟩.

    ================== ==== ======== ==============
    scheme             mass load     initial values
    ================== ==== ======== ==============
    "galerkin"         M    b        M⁻¹ ⟨v, φ_i⟩
    "lumped"           L    b        L⁻¹ ⟨v, φ_i⟩
    "lumped-projected" L    L M⁻¹ b  M⁻¹ ⟨v, φ_i⟩
    ================== ==== ======== ==============
    """
    check_problem(problem)
    if scheme not in SCHEMES:
        raise unknown_name("scheme", scheme, SCHEMES)
    interior = check_mesh(mesh, problem.domain)
    space = LinearSpace(mesh)
    uniform = space.lattice is not None and suits_sine_transform(problem)
    require_solve_memory(problem.dim, mesh.t.shape[1], uniform)
    return discretise(problem, space, scheme, interior)


def discretise(
    problem: Problem, space: Space, scheme: str = "galerkin", interior: Indices | None = None
) -> System:
    """`assemble` for any elements, and without its checks. Only hat functions can be lumped.

    If u = 0 on the whole boundary, the `interior` unknowns save the search for the sides.
    """
    if interior is None or problem.boundary.features:
        sides = sides_of(problem, space)
        unknowns = Unknowns.left_by(sides, space.dofs.N)
    else:
        sides, unknowns = [], Unknowns(space.mesh.p.shape[1], interior, interior[:0], interior[:0])
    layout = _layout(problem, space, unknowns)
    consistent = space.mass()
    stiffness, convection = _operator(problem, space, sides, consistent)
    full_mass = (
        consistent if scheme == "galerkin" else sparse.diags(lumped_masses(space.mesh)).tocsr()
    )
    mass = unknowns.matrix(full_mass)
    solves = len(problem.spatial_parts) if isinstance(space, LinearSpace) else MANY_SOLVES
    solver = partial(linear_solver, dim=space.dim, solves=solves, layout=layout)
    invert = project = solver(mass)
    if scheme == "lumped-projected":
        project = solver(unknowns.matrix(consistent))

    def projection(part: Spatial | None) -> Array:
        return project(unknowns.vector(space.load(part))) if part else np.zeros(mass.shape[0])

    projected = scheme == "lumped-projected"
    terms = [
        (profile, mass @ projection(part) if projected else unknowns.vector(space.load(part)))
        for profile, part in problem.source
    ]
    lifts, fixed = [], [side.dofs for side in sides if side.condition.kind == "dirichlet"]
    for side in sides:
        for profile, part in side.condition.terms:
            assert not isinstance(part, Measure)
            if side.condition.kind == "dirichlet":
                lift = np.zeros(unknowns.size)  # Where sides meet, it takes the mean of their data.
                lift[side.dofs] = part(side.points) / np.bincount(np.hstack(fixed))[side.dofs]
                lift -= unknowns.spread(invert(unknowns.vector(full_mass @ lift)))
                lifts.append((profile, lift))
                load = -(stiffness @ lift)
            else:
                load = space.assemble(forms.source, _on_side(problem, space, side), part)
            terms.append((profile, unknowns.vector(load)))
    return System(
        problem,
        space,
        scheme,
        unknowns,
        layout,
        unknowns.matrix(stiffness),
        None if convection is None else unknowns.matrix(convection),
        mass,
        tuple(profile for profile, _ in terms),
        np.reshape([load for _, load in terms], (len(terms), mass.shape[0])),
        tuple(lifts),
        projection(problem.initial),
        projection(problem.initial_velocity),
    )


def suits_sine_transform(problem: Problem) -> bool:
    """Whether its systems on a uniform mesh need no factorisation, and so little memory."""
    constant = not any(isinstance(c, Function) for c in (problem.coefficient, problem.reaction))
    plain = problem.features <= {"dirichlet", "multi-term", "distributed", "tempered", "wave"}
    return constant and plain and isinstance(problem.domain, Box)


def _layout(problem: Problem, space: Space, unknowns: Unknowns) -> Layout:
    if not isinstance(space, LinearSpace):
        return Layout()
    if space.lattice and suits_sine_transform(problem):
        return Layout(space.mesh.p[:, unknowns.free], space.lattice.cells - 1)
    return Layout(space.mesh.p[:, unknowns.free])


def _operator(
    problem: Problem, space: Space, sides: list[Side], mass: sparse.csr_matrix
) -> tuple[sparse.csr_matrix, sparse.csr_matrix | None]:
    """The matrix of −∇·(k∇u) + b·∇u + cu with the Robin terms, and that of b·∇u alone."""
    matrix = space.diffusion(problem.coefficient)
    if isinstance(problem.reaction, Function):
        matrix += space.with_data(forms.reaction, problem.reaction_at, problem)
    elif problem.reaction:
        matrix += problem.reaction * mass
    for side in sides:
        if robin := side.condition.robin:
            matrix += robin * space.assemble(forms.mass, _on_side(problem, space, side))
    if problem.convection is None:
        return matrix, None
    convection = space.with_data(forms.convection, problem.convection_at, problem)
    return matrix + convection, convection


def _on_side(problem: Problem, space: Space, side: Side) -> Batches:
    kinks = [problem.kinks(axis) for axis in range(space.dim)]
    return space.on_pieces(cut_at_kinks(side.facets, kinks), _SIDE_DEGREE)
