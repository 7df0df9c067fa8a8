"""The eight tables of the paper: as printed, and computed a second way."""
