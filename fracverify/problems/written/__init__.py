"""Problems and their parts from formulas, tables and files. These modules load sympy."""
