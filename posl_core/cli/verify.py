"""`posl verify`."""

import click

from posl_core import registry
from posl_core.result import Result


@click.command("verify")
@click.argument("file", metavar="RESULT.json")
def command(file: str) -> int:
    """Check the solution in a result file with its plugin's checker."""
    result = Result.load(file)
    problem = registry.installed().problem(result.plugin).parse(result.instance)
    flaw = "there is no configuration" if result.values is None else problem.check(result.values)
    what = f"{problem.name} {problem.instance}"
    click.echo(f"not a solution of {what}: {flaw}" if flaw else f"a valid solution of {what}")
    return 1 if flaw else 0
