"""Error norms, worst-case norms and refinement studies."""
