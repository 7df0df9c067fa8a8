"""Our schemes with the usual shortcuts: data that are taken at the vertices, not integrated.

On coarse meshes these move the answer by more than the scheme's own error. A solver that takes
them lies close to one of these solutions, which pins down its limit.
"""

import itertools
from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy import sparse

from fracverify.base.arrays import Array
from fracverify.battery.meshed.posing import problem_of
from fracverify.battery.meshed.trial import MeshedTrial
from fracverify.battery.meshed.yardstick import Level
from fracverify.fem.matrices import lumped_masses, mass_matrix
from fracverify.fem.system import assemble
from fracverify.problems.spatial import Measure
from fracverify.solvers.semidiscrete import Semidiscrete


@lru_cache(maxsize=256)
def shortcut_solutions(trial: MeshedTrial, level: Level) -> dict[str, Array]:
    problem, mesh = problem_of(trial), level.mesh
    parts = [part for _, part in problem.source if not isinstance(part, Measure)]
    rules = {"interpolated": mass_matrix(mesh), "lumped": sparse.diags(lumped_masses(mesh))}
    solutions = {}
    for scheme in ("galerkin", "lumped"):
        system = assemble(problem, mesh, scheme)
        inner = system.interior
        loads, starts = {"": system.loads}, {"": system.initial}
        # Sampling a jump inside a cell loses an order, so there it is no valid shortcut.
        if parts and "cut-cells" not in trial.traits:
            for name, rule in rules.items():
                loads[f", {name} source"] = np.array([(rule @ f(mesh.p))[inner] for f in parts])
        if trial.initial:
            starts[", interpolated initial data"] = problem.initial_at(mesh.p[:, inner])
        for load, start in itertools.product(loads, starts):
            if load or start:
                changed = replace(system, loads=loads[load], initial=starts[start])
                solutions[scheme + load + start] = Semidiscrete(changed)(trial.final_time)[0]
    return solutions
