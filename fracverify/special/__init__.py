"""The Mittag-Leffler function and Laplace inversion."""
