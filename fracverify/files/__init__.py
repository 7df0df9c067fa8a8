"""Reading and writing users' tables, meshes, problems and results."""
