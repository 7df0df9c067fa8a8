"""Solvers that keep their own grids, and are held to what they declare."""
