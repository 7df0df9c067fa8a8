"""Solvers that take our meshes and time grids: solver(problem, mesh, times), and exported files."""
