"""Solvers that are programs of their own, in any language, described by a solver.toml."""
