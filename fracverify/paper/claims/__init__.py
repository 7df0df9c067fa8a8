"""The statements of the paper as claims that can be run."""
