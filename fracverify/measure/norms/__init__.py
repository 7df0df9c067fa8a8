"""The error of a discrete solution in L² and H¹."""
