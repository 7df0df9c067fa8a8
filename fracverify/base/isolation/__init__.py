"""Calls in child processes, so that a crash, an exit or a hang costs one result only."""
