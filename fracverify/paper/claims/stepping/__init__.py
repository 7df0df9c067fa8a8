"""The orders of the time steppers, and the one table that the paper computed with a stepper."""
