"""Declared solvers: CORRECT ones by name, and FAULTY ones with the parts that may be blamed."""

from math import gamma
from pathlib import Path

import numpy as np
from scipy import sparse, special

import fracverify as fv
from tests.unit.battery.zoo import in_space as s
from tests.unit.battery.zoo import in_time as t

USUAL = ["source", "initial", "singular", "alpha", "final-time"]
BOXES = [*USUAL, "domain", "reaction"]
ALL = ["all"]
FEW = ["source", "initial"]
ALLEN_CAHN = Path(__file__).with_name("allen_cahn.toml")


def make(time, space=s.Differences, in_time=None, in_space=None, **declared):
    """A declared solver, with some steps of its two methods replaced."""
    method = type("Variant", (space,), in_space or {})
    stepper = type("Variant", (time,), {"space": method, **(in_time or {})})
    declared = {"space_order": 2, "time_scheme": "L1", "supports": USUAL} | declared
    return fv.solver(stepper(), **declared)


def times(base, step, factor):
    return {step: lambda self, *given: factor * getattr(base, step)(self, *given)}


def l1(in_time=None, in_space=None, **declared):
    return make(t.L1, s.Differences, in_time, in_space, **declared)


def wider(feature, in_time=None, in_space=None, **declared):
    return l1(in_time, in_space, supports=[*FEW, "singular", "final-time", feature], **declared)


def wave(in_time=None):
    return make(t.SunWu, in_time=in_time, time_scheme="Sun-Wu")


def fixed(in_time=None, in_space=None):
    return l1(in_time, in_space, problem=ALLEN_CAHN, t=0.5)


def final_only(self, points, values):
    return fv.Solution(points, values[-1])


def with_noise(size):
    def solve(self, lead, force):
        step = t.L1.solve(self, lead, force)
        return step * (1 + size * np.sin(1e3 * np.arange(len(step)) * len(self.times)))

    return {"solve": solve}


GRADED = {"time_scheme": "L1-graded"}
SIGMA = {"time_scheme": "L2-1sigma"}
BDF2 = {"time_scheme": "BDF2-corrected"}
UNKNOWN = {"time_scheme": None, "space_order": None}
EXPLICIT = {"time_scheme": "L1-explicit", "step_limit": t.explicit_limit}
SINGLE = {"dtype": np.float32}

CORRECT = {
    "differences, L1": l1(supports=ALL),
    "differences, L1, nothing declared": l1(**UNKNOWN),
    "differences, L1, one α, T = 1, source only": l1({"solution": final_only}, supports=["source"]),
    "differences, L1, no source": l1(supports=["initial", "alpha", "coefficient", "reaction"]),
    "differences, L1, single precision": l1(SINGLE, precision="single"),
    "differences, L1, inexact solves": l1(with_noise(1e-8), alpha=[0.3, 0.9]),
    "differences, graded L1": make(t.GradedL1, supports=ALL, **GRADED),
    "differences, L1 with r = 2, T = 1": make(
        t.L1, in_time={"grading": lambda *_: 2.0}, grading=2, supports=USUAL[:-1]
    ),
    "differences, fast L1": make(t.FastL1),
    "differences, explicit L1": make(t.ExplicitL1, supports=ALL, **EXPLICIT),
    "differences, explicit L1, T = 1": make(t.ExplicitL1, supports=FEW, alpha=0.8, **EXPLICIT),
    "differences, Grünwald": make(t.Grunwald, time_scheme="GL", supports=ALL),
    "compact, L1": make(t.L1, s.Compact, space_order=4, supports=BOXES),
    "compact, L2-1σ": make(t.Alikhanov, s.Compact, space_order=4, **SIGMA),
    "compact, Grünwald, T = 1": make(
        t.Grunwald, s.Compact, space_order=4, time_scheme="GL", supports=USUAL[:-1]
    ),
    "volumes, graded L2-1σ": make(t.GradedAlikhanov, s.Volumes, time_scheme="L2-1sigma-graded"),
    "volumes, BDF2": make(t.BDF2, s.Volumes, time_scheme="BDF2", supports=BOXES),
    "P1, corrected BDF2": make(t.CorrectedBDF2, s.Elements, supports=ALL, **BDF2),
    "P2, corrected BDF3": make(
        t.CorrectedBDF3, s.Quadratics, space_order=3, time_scheme="BDF3-corrected", supports=ALL
    ),
    "Chebyshev, L1-2": make(
        t.L12, s.Chebyshev, space_order="spectral", time_scheme="L1-2", supports=ALL
    ),
    "sines, L1": make(t.L1, s.Sines, space_order="spectral", supports=[*BOXES, "rough"]),
    "sines, exact in time": make(t.Laplace, s.Sines, space_order="spectral", time_scheme="exact"),
    "2D differences, ADI on the increment": make(t.ADI, s.Tensor, dims=2, time_scheme="BD-ADI"),
    "2D differences, ADI on the derivative": make(
        t.ADIOnDerivative, s.Tensor, dims=2, time_scheme="L1-ADI", supports=USUAL[:-1]
    ),
    "2D differences, ADI on the value": make(t.ADIOnValue, s.Tensor, dims=2, time_scheme="ADI"),
    "2D differences, ADI, nothing declared": make(
        t.ADIOnValue, s.Tensor, dims=2, time_scheme=None, supports=[*FEW, "singular"]
    ),
    "2D differences, explicit L1": make(
        t.ExplicitL1,
        s.Tensor,
        dims=2,
        time_scheme="L1-explicit",
        step_limit="(0.15*h^2/gamma(2-alpha))^(1/alpha)",
    ),
    "2D compact, L1": make(t.L1, s.Compact, dims=2, space_order=4, supports=[*FEW, "domain"]),
    "2D differences, L1-2": make(
        t.L12, s.Tensor, dims=2, time_scheme="L1-2", supports=[*FEW, "alpha", "reaction"]
    ),
    "2D differences, BDF3": make(
        t.CorrectedBDF3,
        s.Tensor,
        {"corrections": (), "load": t.L1.load},
        dims=2,
        time_scheme="BDF3",
    ),
    "differences, L2-1σ, smooth only": make(t.Alikhanov, supports=[*FEW, "coefficient"], **SIGMA),
    "differences, L1-2 declared by its orders": make(
        t.L12, time_scheme=None, smooth_time_order="3-alpha", supports=[*FEW, "alpha", "final-time"]
    ),
    "2D volumes, Grünwald": make(
        t.Grunwald, s.Volumes, dims=2, time_scheme="GL", supports=[*FEW, "singular", "rough"]
    ),
    "2D Chebyshev, L1": make(
        t.L1, s.Chebyshev, dims=2, space_order="spectral", supports=["source"]
    ),
    "2D P1 on jittered meshes, L1": make(t.L1, s.Jittered, dims=2, supports=[*FEW, "coefficient"]),
    "2D P2, L1": make(
        t.L1, s.Quadratics, dims=2, space_order=3, supports=["source", "coefficient"]
    ),
    "3D differences, L1": make(t.L1, s.Tensor, dims=3, supports=[*FEW, "singular", "domain"]),
    **{
        feature: wider(feature)
        for feature in (
            *("dirichlet", "neumann", "robin", "periodic", "convection", "multi-term"),
            *("distributed", "tempered", "nonlinear", "variable-order"),
        )
    },
    "wave": wave(),
    "every condition, with k": l1(
        supports=[*FEW, "coefficient", "dirichlet", "neumann", "robin", "periodic"]
    ),
    "only Neumann conditions": l1(boundary="neumann", supports=[*FEW, "singular", "coefficient"]),
    "only periodic conditions": l1(boundary="periodic", supports=[*FEW, "reaction", "rough"]),
    "wider classes with no source": l1(
        supports=["initial", "robin", "convection", "nonlinear", "tempered"]
    ),
    "fixed equation": fixed(),
}


def one_weight(index, factor):
    def row(self, n):
        return t.L1.row(self, n) * np.where(np.arange(n)[::-1] == index, factor, 1)

    return {"row": row}


def last_steps(count):
    return {"history": lambda _, w, d: w[:-1][-count:] @ d[-count:]}


def plain_differences(self, alpha, far, widths):
    near = np.append(far[1:], 0.0)
    return (far ** (1 - alpha) - near ** (1 - alpha)) / widths / gamma(2 - alpha)


def gamma_quotients(self, alpha, count):
    j = np.arange(count)
    with np.errstate(all="ignore"):
        return special.gamma(j - alpha) / (special.gamma(-alpha) * special.gamma(j + 1))


def without_start(self, n):
    """The weights act on u, where u − u(0) belongs."""
    return t.Grunwald.load(self, n) - self.weights(n)[0] * (self.mass @ self.method.start())


def stops_at_a_tolerance(self, lead, force):
    return t.L1.solve(self, lead, force) * (np.abs(force).max() > 1e-9)


def averaged_load(self, n):
    before, after = map(self.method.load, self.times[n - 1 : n + 1])
    return self.theta * after + (1 - self.theta) * before


def cached_row():
    cache = {}
    return {"row": lambda self, n: cache.setdefault(n, t.L1.row(self, n))}


def inner_source_only(self, x, time):
    return self.problem.f(*x, time) * ((x[0] > self.lower[0]) & (x[0] < self.upper[0]))


def nonconservative(self):
    s.Differences.build(self)
    second = 2 * np.eye(self.cells - 1) - np.eye(self.cells - 1, k=1) - np.eye(self.cells - 1, k=-1)
    self.stiffness = self.problem.k(self.points[0])[:, None] * second / self.width() ** 2
    self.stiffness += np.diag(self.reaction(self.points))


def upwind(self, x, slopes):
    return np.vstack([0 * x, self.problem.b(x[1:])[:, None] * slopes])


def tempered_kernel(self, n):
    lags = self.times[n] - (self.times[:n] + self.times[1 : n + 1]) / 2
    return t.L1.row(self, n) * np.exp(-self.problem.tempering * lags)


def order_at_each_cell(self, n):
    far, widths = self.times[n] - self.times[:n], np.diff(self.times[: n + 1])
    alphas = self.problem.alpha_at(self.times[1 : n + 1])
    powers = far ** (1 - alphas) - np.append(far[1:], 0.0) ** (1 - alphas)
    return powers / widths / special.gamma(2 - alphas)


def rule(nodes, with_density):
    def orders(self, n):
        if self.problem.order_density is None:
            return t.L1.orders(self, n)
        low, high = self.problem.order_range
        alphas = low + (high - low) * np.asarray(nodes)
        density = self.problem.order_density if with_density else lambda alpha: 1.0
        return [(alpha, density(alpha) * (high - low) / len(nodes)) for alpha in alphas]

    return {"orders": orders}


def diagonal_of_k(self, x):
    k = self.problem.coefficient_at(x)
    return k * np.eye(2)[..., None, None] if k.ndim > 2 else k


LAGGED = {"nonlinear": lambda self, lead, f, u: self.solve(lead, f + self.mass @ self.problem.g(u))}
NEGATED_G = {
    "nonlinear": lambda self, lead, f, u: self.solve(lead, f - self.mass @ self.problem.g(u))
}
ONE_SIDED = {"end_share": lambda _: 1e-12}
UNIT_BOX = {"width": lambda self, axis=0: 1 / self.cells}
NO_SOURCE = ["initial", "alpha", "final-time"]

FAULTY = {
    "Γ(1+α) for Γ(2−α)": (l1({"divisor": lambda _, a: gamma(1 + a)}), "time"),
    "Γ left out, one α": (l1({"divisor": lambda *_: 1.0}, supports=["source"]), "time"),
    "Γ(1−α), no source": (l1({"divisor": lambda _, a: gamma(1 - a)}, supports=NO_SOURCE), "time"),
    "weights 0.3% off, T = 1": (l1(times(t.L1, "row", 1.003), supports=["source"]), "time"),
    "weights 0.3% off, nothing declared": (l1(times(t.L1, "row", 1.003), **UNKNOWN), "time"),
    "first weight 0.3% off": (l1(one_weight(0, 1.003)), "time"),
    "sixth weight 1% off": (l1(one_weight(5, 1.01)), "time"),
    "1 − α for α": (l1({"orders": lambda self, n: [(1 - self.problem.alpha, 1)]}), "time"),
    "history in reverse": (l1({"history": lambda _, w, d: w[:-1] @ d[::-1]}), "time"),
    "history weights shifted": (l1({"history": lambda _, w, d: w[1:] @ d}), "time"),
    "oldest term dropped": (l1({"history": lambda _, w, d: w[1:-1] @ d[1:]}), "time"),
    "last 2000 steps only": (l1(last_steps(2000), supports=["source"]), "time"),
    "weights cached without α": (l1(cached_row()), "time"),
    "always 200 steps": (l1({"grid": lambda _, p, n, end: np.linspace(0, end, 201)}), "time"),
    "stops a step early": (
        make(
            t.Grunwald,
            in_time={"solution": lambda _, x, u: fv.Solution(x, u[-2])},
            time_scheme="GL",
        ),
        "time",
    ),
    "final time taken as 1": (
        l1({"grid": lambda _, p, n, end: np.linspace(0, 1, n + 1), "solution": final_only}),
        "time",
    ),
    "L1 declared as of order 2 − α for t^α": (l1(time_order="2-alpha"), "time"),
    "graded L1: plain differences": (
        make(t.GradedL1, in_time={"means": plain_differences}, **GRADED),
        "time",
    ),
    "graded L1: r = 2 − α": (make(t.L1, in_time={"grading": lambda _, a: 2 - a}, **GRADED), "time"),
    "graded L1: equal times returned": (
        make(
            t.GradedL1,
            in_time={
                "solution": lambda self, x, u: fv.Solution(
                    x, u, np.linspace(0, self.times[-1], len(u))
                )
            },
            **GRADED,
        ),
        "time",
    ),
    "L2-1σ: σ = 1/2": (make(t.Alikhanov, in_time={"sigma": lambda *_: 0.5}, **SIGMA), "time"),
    "L2-1σ: no curvature": (
        make(t.Alikhanov, in_time=times(t.Alikhanov, "curvatures", 0), **SIGMA),
        "time",
    ),
    "L2-1σ: source at t_n": (
        make(
            t.Alikhanov, in_time={"load": lambda self, n: self.method.load(self.times[n])}, **SIGMA
        ),
        "source time",
    ),
    "L2-1σ: source averaged": (
        make(t.Alikhanov, in_time={"load": averaged_load}, supports=["source"], **SIGMA),
        "source time",
    ),
    "L1-2: curvature 10% off": (
        make(t.L12, in_time=times(t.L12, "curvatures", 0.9), time_scheme="L1-2"),
        "time",
    ),
    "BDF2: no correction": (make(t.BDF2, **BDF2), "time"),
    "BDF2: correction 0.49": (make(t.BDF2, in_time={"corrections": (0.49,)}, **BDF2), "time"),
    "BDF2: declared as of order 2 with a slope": (
        make(t.BDF2, time_scheme=None, smooth_time_order=2, supports=FEW),
        "time",
    ),
    "BDF3: no slope in the correction": (
        make(t.CorrectedBDF3, in_time={"load": t.Grunwald.load}, time_scheme="BDF3-corrected"),
        "time source",
    ),
    "Grünwald: weights from Γ overflow": (
        make(t.Grunwald, in_time={"series": gamma_quotients}, time_scheme="GL"),
        "time",
    ),
    "Grünwald: acts on u, not u − u(0)": (
        make(t.Grunwald, in_time={"load": without_start}, time_scheme="GL"),
        "initial",
    ),
    "fast L1: too few exponentials": (make(t.FastL1, in_time={"spacing": 1.5}), "time"),
    "explicit: no limit declared": (make(t.ExplicitL1, time_scheme="L1-explicit"), "time"),
    "explicit: limit too generous": (
        make(t.ExplicitL1, time_scheme="L1-explicit", step_limit="(0.6*h^2)^(1/alpha)"),
        "time",
    ),
    "explicit: Γ 1% off": (
        make(t.ExplicitL1, in_time=times(t.L1, "divisor", 1.01), **EXPLICIT),
        "time",
    ),
    "single precision: weights 1% off": (
        l1(SINGLE | times(t.L1, "row", 1.01), precision="single"),
        "time",
    ),
    "exact in time: α 0.3% off": (
        make(
            t.Laplace,
            s.Sines,
            times(t.Laplace, "exponent", 1.003),
            space_order="spectral",
            time_scheme="exact",
        ),
        "time",
    ),
    "ADI on the value, declared as on the increment": (
        make(t.ADIOnValue, s.Tensor, dims=2, time_scheme="BD-ADI", supports=FEW),
        "time",
    ),
    "ADI declared as L1": (
        make(t.ADIOnDerivative, s.Tensor, dims=2, supports=[*FEW, "alpha"]),
        "time",
    ),
    "absolute tolerance": (l1({"solve": stops_at_a_tolerance}), "time space"),
    "source 0.3% off": (l1(in_space=times(s.Method, "source", 1.003)), "source"),
    "source ignored": (l1(in_space=times(s.Method, "source", 0)), "source"),
    "source a step early": (
        l1({"load": lambda self, n: self.method.load(self.times[n - 1])}),
        "source time",
    ),
    "source a cell to the right": (
        l1(in_space={"source": lambda self, x, time: self.problem.f(x[0] + self.width(), time)}),
        "source",
    ),
    "initial value ignored": (l1(in_space=times(s.Method, "start", 0)), "initial"),
    "initial value 0.3% off": (
        l1(in_space=times(s.Method, "start", 1.003), supports=FEW),
        "initial",
    ),
    "initial value shifted by a node": (
        l1(in_space={"start": lambda self: self.problem.u0(self.points[0] - self.width())}),
        "initial",
    ),
    "h = 1/(cells + 1)": (l1(in_space={"width": lambda self: 1 / (self.cells + 1)}), "space"),
    "h of the unit box": (l1(in_space=UNIT_BOX, supports=BOXES), "space"),
    "diffusion 0.3% off": (l1(in_space=times(s.Differences, "coefficient", 1.003)), "space"),
    "k at the left node": (
        l1(in_space={"coefficient": lambda self, x: self.problem.k(x[:-1])}, supports=ALL),
        "coefficient",
    ),
    "k u″ for (k u′)′": (l1(in_space={"build": nonconservative}, supports=ALL), "coefficient"),
    "k ignored, no source": (
        l1(in_space={"coefficient": lambda *_: 1.0}, supports=["initial", "coefficient"]),
        "coefficient",
    ),
    "reaction with the wrong sign": (
        l1(in_space=times(s.Method, "reaction", -1), supports=BOXES),
        "reaction",
    ),
    "reaction at x − lower": (
        l1(
            in_space={"reaction": lambda self, x: self.problem.c(x[0] - self.lower[0])},
            supports=BOXES,
        ),
        "reaction",
    ),
    "source at x − lower": (
        l1(
            in_space={"source": lambda self, x, time: self.problem.f(x[0] - self.lower[0], time)},
            supports=BOXES,
        ),
        "source",
    ),
    "sines: only the first seven are right": (
        make(
            t.Laplace,
            s.Sines,
            in_space={"waves": lambda self, axis: s.Sines.waves(self, axis).clip(0, 7 * np.pi)},
            space_order="spectral",
            time_scheme="exact",
            supports=NO_SOURCE,
        ),
        "space",
    ),
    "last 1000 steps only": (l1(last_steps(1000)), "time"),
    "last 4096 steps only": (l1(last_steps(4096), supports=["initial"]), "time"),
    "reaction 1% off": (l1(in_space=times(s.Method, "reaction", 1.01), supports=BOXES), "reaction"),
    "differences declared as of order 4": (l1(space_order=4), "space"),
    "compact: f left out on the boundary": (
        make(t.L1, s.Compact, in_space={"source": inner_source_only}, space_order=4),
        "source boundary",
    ),
    "compact: f not averaged": (
        make(t.L1, s.Compact, in_space={"load": s.Method.load}, space_order=4),
        "source",
    ),
    "compact: weights 0.083 and 0.834": (
        make(
            t.Grunwald,
            s.Compact,
            in_space={
                "average": lambda self: sparse.diags(
                    [0.083, 0.834, 0.083], [0, 1, 2], (self.cells - 1, self.cells + 1)
                )
            },
            space_order=4,
            time_scheme="GL",
        ),
        "space",
    ),
    "volumes: wall a whole cell away": (
        make(t.L1, s.Volumes, in_space={"to_wall": 1.0}),
        "boundary",
    ),
    "volumes: wall a whole cell away, Grünwald": (
        make(t.Grunwald, s.Volumes, in_space={"to_wall": 1.0}, time_scheme="GL", supports=FEW),
        "boundary",
    ),
    "sines: 3.14 for π": (
        make(t.L1, s.Sines, in_space=times(s.Sines, "waves", 3.14 / np.pi), space_order="spectral"),
        "space",
    ),
    "P1: mass matrix's diagonal only": (
        make(
            t.L1,
            s.Elements,
            in_space={
                "masses": lambda self: sparse.diags(s.Elements.masses(self).diagonal()).tocsr()
            },
        ),
        "time space",
    ),
    "2D: h of x used for y": (
        make(
            t.L1,
            s.Tensor,
            in_space={"width": lambda self, axis: s.Method.width(self, 0)},
            dims=2,
            supports=["source", "domain"],
        ),
        "space",
    ),
    "2D: result transposed": (
        make(
            t.L1,
            s.Tensor,
            in_space={"result": lambda self, u: (self.points[::-1], u)},
            dims=2,
            supports=FEW,
        ),
        "space",
    ),
    "2D: weights 0.3% off, T = 1": (
        make(t.L1, s.Tensor, times(t.L1, "row", 1.003), dims=2, supports=["source"]),
        "time",
    ),
    "2D: mixed derivatives left out": (
        make(
            t.L1,
            s.Elements,
            in_space={"coefficient": diagonal_of_k},
            dims=2,
            supports=["source", "coefficient"],
        ),
        "coefficient",
    ),
    "dirichlet: data ignored": (
        wider("dirichlet", in_space=times(s.Differences, "boundary_value", 0)),
        "boundary",
    ),
    "dirichlet: data at t = 0": (
        wider(
            "dirichlet",
            in_space={"boundary_value": lambda _, end, time: end.value(end.position, 0.0)},
        ),
        "boundary",
    ),
    "neumann: one-sided difference": (wider("neumann", in_space=ONE_SIDED), "boundary"),
    "neumann: u_x for ∂u/∂n": (
        wider(
            "neumann",
            in_space={
                "boundary_value": lambda _, end, time: (
                    (2 * end.end - 1) * end.value(end.position, time)
                )
            },
        ),
        "boundary",
    ),
    "robin: one-sided difference": (wider("robin", in_space=ONE_SIDED), "boundary"),
    "robin: r with the wrong sign": (
        wider("robin", in_space=times(s.Differences, "robin", -1)),
        "boundary",
    ),
    "periodic: the joined node counted twice": (
        wider("periodic", in_space={"end_share": lambda _: 1.0}),
        "boundary",
    ),
    "periodic: ends not joined": (
        wider("periodic", in_space={"joined": lambda _, nodes: nodes[:, :-1]}),
        "boundary",
    ),
    "convection: upwind": (wider("convection", in_space={"drift": upwind}), "space"),
    "convection: wrong sign": (
        wider("convection", in_space=times(s.Differences, "drift", -1)),
        "space",
    ),
    "multi-term: weights ignored": (
        wider(
            "multi-term", {"orders": lambda self, n: [(a, 1.0) for a, _ in t.L1.orders(self, n)]}
        ),
        "time",
    ),
    "multi-term: one Γ for all orders": (
        wider("multi-term", {"divisor": lambda self, a: gamma(2 - self.problem.alpha)}),
        "time",
    ),
    "distributed: density ignored": (
        wider("distributed", rule((np.arange(20) + 0.5) / 20, False)),
        "time",
    ),
    "distributed: left rectangles": (wider("distributed", rule(np.arange(10) / 10, True)), "time"),
    "tempered: the kernel is tempered": (
        wider("tempered", {"growth": lambda *_: 1.0, "row": tempered_kernel}),
        "time",
    ),
    "tempered: wrong sign of ρ": (
        wider("tempered", {"growth": lambda self, time: 1 / t.L1.growth(self, time)}),
        "time",
    ),
    "nonlinear: lagged": (wider("nonlinear", LAGGED), "reaction"),
    "nonlinear: wrong sign": (wider("nonlinear", NEGATED_G), "reaction"),
    "variable-order: α(s) for α(t)": (wider("variable-order", {"row": order_at_each_cell}), "time"),
    "variable-order: α a step old": (
        wider("variable-order", {"orders": lambda self, n: t.L1.orders(self, n - 1)}),
        "time",
    ),
    "wave: initial velocity forgotten": (wave(times(t.SunWu, "velocity", 0)), "initial"),
    "wave: source at t_n": (
        wave({"load": lambda self, n: self.method.load(self.times[n])}),
        "source time",
    ),
    "wave: Γ(2−α) for Γ(3−α)": (wave({"divisor": lambda _, order: gamma(1 - order)}), "time"),
    "fixed equation: wrong sign of g": (fixed(NEGATED_G), "reaction"),
    "fixed equation: weights 1% off": (fixed(times(t.L1, "row", 1.01)), "time"),
    "fixed equation: k at the wrong h": (
        fixed(in_space={"width": lambda self: 1 / (self.cells + 1)}),
        "space",
    ),
}
