"""The battery as a folder of files, for solvers in any language."""
