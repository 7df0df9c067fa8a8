"""Norms of operators: what the theorems bound."""
