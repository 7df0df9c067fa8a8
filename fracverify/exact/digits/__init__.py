"""Solutions to 30 digits with mpmath. They check the other references, and share no numerics."""
