"""Meshes and the values on them."""
