"""Rigorous enclosures of the stored values, in ball arithmetic."""
