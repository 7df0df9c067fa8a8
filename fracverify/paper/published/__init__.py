"""Errors published for another scheme, and a solver that reproduces them."""
