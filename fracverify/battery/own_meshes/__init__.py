"""Judging solutions that users saved on meshes of their own."""
