"""The response of one eigenmode to a time profile or to initial data."""
