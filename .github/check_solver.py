"""The step of action.yml: run `fracverify check`, and write the job's summary and output."""

import os
import shlex
import subprocess
import sys
import tempfile
from collections import deque

STATUSES = {0: "pass", 1: "fail", 3: "inconclusive"}
BAD_INPUT = 2
MOST_CHARACTERS = 100_000  # GitHub drops a summary of over 1 MiB


def arguments() -> list[str]:
    words = shlex.shlex(os.environ["INPUT_ARGUMENTS"], posix=True)
    words.whitespace_split, words.commenters = True, ""
    words.escape = ""  # backslashes are part of Windows paths
    places = {"--report": os.environ["INPUT_REPORT"], "--junit": os.environ["INPUT_JUNIT"]}
    options = [f"{option}={place}" for option, place in places.items() if place]
    return [*options, *words, "--", os.environ["INPUT_SOLVER"]]


def check() -> tuple[int, str]:
    """The exit code, and the verdict; without one, the last messages."""
    try:
        command = [sys.executable, "-m", "fracverify", "check", *arguments()]
    except ValueError as error:
        print(message := f"Error: cannot read the input `arguments`: {error}", file=sys.stderr)
        return BAD_INPUT, message
    environment = os.environ | {"PYTHONIOENCODING": "utf-8"}
    messages: deque[bytes] = deque(maxlen=20)
    with tempfile.TemporaryFile() as output:
        with subprocess.Popen(
            command, stdout=output, stderr=subprocess.PIPE, env=environment
        ) as run:
            for line in run.stderr or ():
                messages.append(line)
                sys.stderr.buffer.write(line)
                sys.stderr.flush()
        output.seek(0)
        verdict = output.read()
    sys.stdout.buffer.write(verdict)
    return run.returncode, (verdict or b"".join(messages)).decode("utf-8", "replace")


def append(variable: str, text: str) -> None:
    with open(os.environ[variable], "a", encoding="utf-8") as file:
        file.write(text)


if __name__ == "__main__":
    code, text = check()
    status = STATUSES.get(code, "error")
    if len(text) > MOST_CHARACTERS:
        text = text[:MOST_CHARACTERS] + "\n[The job's log has the rest.]"
    # Indented, it is a block of code that no line of its own can close.
    block = "".join(f"    {line}\n" for line in text.splitlines())
    append("GITHUB_STEP_SUMMARY", f"## fracverify: {status}\n\n{block}\n")
    append("GITHUB_OUTPUT", f"status={status}\n")
    sys.exit(code)
