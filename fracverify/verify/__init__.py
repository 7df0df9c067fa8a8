"""Predicted orders, verdicts, the paper's claims and checks of users' solvers."""
