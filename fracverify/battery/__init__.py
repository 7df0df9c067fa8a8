"""The checks of users' solvers: trials, their runs, what is measured from them, and the verdict."""
