"""The paper's theorems, lemmas and tables, and their stored values."""
