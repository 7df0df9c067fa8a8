"""The eigenfunction expansion on graded Legendre panels, for intervals and boxes."""
