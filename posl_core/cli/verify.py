"""`posl verify`."""

import click

from posl_core.common.tracebacks import blaming
from posl_core.planning import registry
from posl_core.planning.problem_lookup import resolve
from posl_core.results.result import Result


@click.command("verify")
@click.argument("file", metavar="RESULT.json")
@click.option("--plugin", metavar="NAME|FILE", help="If it is not installed: its .py file.")
def command(file: str, plugin: str | None) -> int:
    """Check the solution in a result file with its plugin's checker."""
    result = Result.load(file)
    # A result may name only an installed plugin. Running a file is the user's decision.
    problem = resolve(plugin or registry.installed().problem(result.plugin)).instance(
        result.instance
    )
    with blaming(f"the checker of {problem.name}"):
        flaw = (
            "there is no configuration" if result.values is None else problem.check(result.values)
        )
    what = f"{problem.name} {problem.instance}".strip()
    click.echo(f"not a solution of {what}: {flaw}" if flaw else f"a valid solution of {what}")
    return 1 if flaw else 0
