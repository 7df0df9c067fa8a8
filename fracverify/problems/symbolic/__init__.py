"""Expressions: parsing, derivatives, manufactured solutions and printed code."""
