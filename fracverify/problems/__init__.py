"""What is to be solved: domains, sources, time profiles and the catalogue."""
