"""How the steppers step: weights, histories, and the equations of one step."""
