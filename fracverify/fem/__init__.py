"""P1 finite elements: meshes, matrices, load vectors and projections."""
