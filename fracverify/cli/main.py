"""The `fracverify` command: finds its subcommands, and turns errors into exit codes."""

import codecs
import contextlib
import importlib
import io
import pkgutil
import signal
import sys
import threading
import warnings
from collections.abc import Iterator
from typing import Any, NoReturn

import click

from fracverify.base.errors import AccuracyError, InputError
from fracverify.cli import commands
from fracverify.cli.exit_codes import BAD_INPUT, BROKEN_PIPE, EXIT_CODES, INTERRUPTED
from fracverify.report.plain import printable, spell_in_ascii


class _Terminated(KeyboardInterrupt):
    """Unwinds as Ctrl-C does, so that workers are stopped and scratch files removed."""


def _terminate(number: int, frame: object) -> NoReturn:
    raise _Terminated(number)


@contextlib.contextmanager
def _termination_raises() -> Iterator[None]:
    numbers = [
        number
        for number in signal.Signals
        if number.name in ("SIGTERM", "SIGHUP", "SIGBREAK")
        and signal.getsignal(number) is signal.SIG_DFL  # not under nohup
        and threading.current_thread() is threading.main_thread()
    ]
    for number in numbers:
        signal.signal(number, _terminate)
    try:
        yield
    finally:
        for number in numbers:
            signal.signal(number, signal.SIG_DFL)


def _stop(message: str, code: int) -> NoReturn:
    with contextlib.suppress(OSError):  # a closed pipe must not change the code
        click.echo(printable(message), err=True)
    raise click.exceptions.Exit(code)


def _drop_unwritten_output() -> None:
    """Otherwise Python would try to flush it again at exit, and complain."""
    if sys.stdout is sys.__stdout__:
        sys.stdout = io.StringIO()


def _show_warning(message: Warning | str, *place: object, **source: object) -> None:
    with contextlib.suppress(OSError):
        click.echo(f"Warning: {printable(str(message))}", err=True)


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(module.name for module in pkgutil.iter_modules(commands.__path__))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        command: click.Command = importlib.import_module(f"{commands.__name__}.{cmd_name}").command
        command.name = cmd_name
        return command

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        codecs.register_error("fracverify", spell_in_ascii)
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="fracverify")
        ctx.meta["arguments"] = tuple(args)
        return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with warnings.catch_warnings(), _termination_raises():
                warnings.showwarning = _show_warning
                return super().invoke(ctx)
        except InputError as error:
            _stop(f"Error: {error}", BAD_INPUT)
        except AccuracyError as error:
            _stop(f"Inconclusive: {error}", EXIT_CODES["inconclusive"])
        except MemoryError:
            _stop("Error: out of memory; use fewer cells or fewer time steps", BAD_INPUT)
        except _Terminated as stop:
            _stop("Terminated", 128 + stop.args[0])
        except KeyboardInterrupt:
            _stop("Interrupted", INTERRUPTED)
        except BrokenPipeError:
            _drop_unwritten_output()
            raise click.exceptions.Exit(BROKEN_PIPE) from None
        except OSError as error:
            # A full disk, say. Exit code 1 would read as a verdict.
            _drop_unwritten_output()
            _stop(f"Error: {error}", BAD_INPUT)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="fracverify", message="fracverify %(version)s")
def main() -> None:
    """Check that a solver for time-fractional diffusion converges as the theory says.

    \b
    Start here:
      fracverify demo                         see a slip being found
      fracverify init mine --language matlab  get a solver to make your own
      fracverify check mine/solver.toml       check it

    \b
    Other examples:
      fracverify rates errors.csv --order 2   judge a table of errors
      fracverify verify                       check the paper's estimates

    Exit codes: 0 pass, 1 fail, 2 bad input, 3 inconclusive.
    """
