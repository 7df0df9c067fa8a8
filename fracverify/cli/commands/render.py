"""`fracverify render`: show a saved result again."""

import click

from fracverify.cli.output import Output, finish, output_options


@click.command()
@click.argument("result")
@output_options
def command(result: str, output: Output) -> None:
    """Show a saved result again, without recomputing.

    RESULT is the result.json of a report, the saved output of --json, or - for standard input.
    The exit code is that of the saved verdict.

    \b
    Examples:
      fracverify render result.json --report out
      fracverify render result.json --junit junit.xml
    """
    from fracverify.verdicts.result_json import read_result

    report, provenance = read_result(result)
    finish(report, output, provenance=provenance)
