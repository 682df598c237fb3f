"""`posl show`."""

import re
import sys

import click

from posl_core.common.errors import InputError, printable
from posl_core.language.source import Source
from posl_core.planning import registry
from posl_core.planning.plan import find_strategy
from posl_core.planning.problem_lookup import resolve


@click.command("show")
@click.argument("name", required=False)
@click.option("--plugin", metavar="NAME", help="The problem; needed if several have that NAME.")
@click.option("--strategy", metavar="NAME", help="The same as the argument.")
def command(name: str | None, plugin: str | None, strategy: str | None) -> None:
    """Print the source of a strategy or library.

    What it prints runs as it is: save it, edit it, and give it to --strategy.
    """
    plugins = registry.installed()
    name = name or strategy or "default"
    if plugin is not None:
        plugins, kind, *_ = resolve(plugin)
        plugin = kind.family or kind.name
    elif name not in plugins.libraries(None):
        families = dict.fromkeys(kind.family or key for key, kind in plugins.problems().items())
        owners = [family for family in families if name in plugins.libraries(family)]
        if len(owners) > 1:
            raise InputError(f"{', '.join(owners)} each have {name}", "choose one with --plugin")
        plugin = next(iter(owners or plugins.problems()), None)
    library = plugins.libraries(plugin, qualified=True).get(name)
    source = Source.read(library) if library else find_strategy(name, plugins, plugin)
    click.echo(source.text.rstrip("\n"))
    if sys.stdout.isatty():
        for used in re.findall(r'^use "(.+)"', source.text, re.MULTILINE):
            whose = f" --plugin {plugin}" if plugin else ""
            click.echo(f"// to see what it uses: posl show {printable(used)}{whose}")
