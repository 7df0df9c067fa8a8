"""What a program needs to know of a trial, as named tables and as the text of problem.txt."""

from collections.abc import Iterable
from dataclasses import replace
from typing import TypeAlias

import numpy as np
from scipy import sparse
from skfem import Mesh

from fracverify.base.arrays import Array
from fracverify.base.cells import interior_vertices
from fracverify.battery.meshed.trial import MeshedTrial, Term
from fracverify.fem.loads import load_vector
from fracverify.fem.matrices import lumped_masses
from fracverify.fem.system import assemble
from fracverify.problems.problem import Problem
from fracverify.problems.spatial import Measure

Tables: TypeAlias = dict[str, np.ndarray | sparse.csr_matrix]
FORMAT_VERSION = 1


def with_a_source(trial: MeshedTrial) -> MeshedTrial:
    """A term that is 0 spares programs the case of tables without columns."""
    return replace(trial, source=trial.source or (Term("sine", (1.0,) * trial.dim, 0.0),))


def problem_text(trial: MeshedTrial, digits: int = 17) -> str:
    def line(label: str, numbers: Iterable[float]) -> str:
        return " ".join([label, *(f"{number:.{digits}g}" for number in numbers)]) + "\n"

    text = line("format_version", [FORMAT_VERSION])
    for name in ("dim", "alpha", "final_time", "lower", "upper", "coefficient", "reaction"):
        text += line(name, np.atleast_1d(getattr(trial, name)))
    for name, terms in ("source", trial.source), ("initial", trial.initial):
        text += line(name, [len(terms)])
        text += "".join(line(t.shape, [t.factor, t.exponent, t.start, *t.numbers]) for t in terms)
    return text


def time_tables(problem: Problem, times: Array) -> Tables:
    profiles = np.transpose([term.profile(times) for term in problem.source])
    return {"times": times, "profiles": profiles}


def mesh_tables(problem: Problem, mesh: Mesh) -> Tables:
    """The tables of whole numbers hold indices, from 0."""
    source = [
        load_vector(part, mesh) / lumped_masses(mesh) if isinstance(part, Measure) else part(mesh.p)
        for _, part in problem.source
    ]
    return {
        "points": mesh.p.T,
        "cells": mesh.t.T,
        "interior": interior_vertices(mesh),
        "coefficient": problem.coefficient_at(mesh.p),
        "reaction": problem.reaction_at(mesh.p),
        "initial": problem.initial_at(mesh.p),
        "source": np.transpose(source),
    }


def matrix_tables(problem: Problem, mesh: Mesh) -> Tables:
    system = assemble(problem, mesh)
    return {
        "mass": system.mass,
        "lumped_mass": sparse.csr_matrix(sparse.diags(lumped_masses(mesh)[system.interior])),
        "stiffness": system.stiffness,
        "loads": system.loads.T,
        "start": system.initial,
    }
