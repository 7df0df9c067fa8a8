"""The error estimates of sections 3 and 4, and what lies next to them."""
