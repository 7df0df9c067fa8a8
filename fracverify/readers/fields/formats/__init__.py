"""One reader for each family of file formats.

docs/internals/readers.md says why VTK, Gmsh and XDMF are not left to a library.
"""
