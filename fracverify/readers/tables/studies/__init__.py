"""Turning blocks of numbers into refinement studies: sizes, errors and printed rates."""
