"""The values in reference_data/."""
