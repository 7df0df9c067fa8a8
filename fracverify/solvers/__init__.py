"""The exact-in-time semidiscrete solver and the time steppers."""
