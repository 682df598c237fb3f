"""`posl test-plugin`."""

import click

from posl_core.testing import check_plugin


@click.command("test-plugin")
@click.argument("plugin", metavar="NAME")
@click.option("--instance", "instances", multiple=True, help="Repeatable.  [default: the plugin's]")
@click.option("--seed", "seeds", type=int, multiple=True, default=(1, 2), help="Repeatable.")
def command(plugin: str, instances: tuple[str, ...], seeds: tuple[int, ...]) -> None:
    """Check that a plugin's incremental costs, its cost and its checker agree.

    NAME may be a .py file. The first disagreement is named, with its move and seed.
    """
    check_plugin(plugin, instances, seeds=seeds, report=click.echo)
