"""Judging errors, and the records that hold the outcome."""
