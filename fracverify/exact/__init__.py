"""Reference solutions, each with an estimate of its own error."""
