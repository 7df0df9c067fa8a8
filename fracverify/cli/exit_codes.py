"""The exit codes of every command."""

EXIT_CODES = {"pass": 0, "fail": 1, "inconclusive": 3}
BAD_INPUT = 2
INTERRUPTED = 130
BROKEN_PIPE = 141
