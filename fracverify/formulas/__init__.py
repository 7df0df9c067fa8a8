"""Users' formulas: parsed, differentiated and printed, and never evaluated as code."""
