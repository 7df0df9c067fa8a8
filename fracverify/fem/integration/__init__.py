"""What scikit-fem has no rule for: cut cells, measures, and waves finer than the mesh."""
