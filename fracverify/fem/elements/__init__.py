"""Elements, their weak forms and their boundaries, on scikit-fem."""
