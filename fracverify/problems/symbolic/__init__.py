"""Manufactured solutions, as problems and as printed code."""
