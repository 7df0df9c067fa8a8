"""The problems that a declared solver is given, and their solutions."""
