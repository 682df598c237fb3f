"""`posl list`."""

import inspect
import re
from pathlib import Path

import click

from posl_core import registry
from posl_core.language.source import Source
from posl_core.module import Module


@click.command("list")
@click.option("--plugin", metavar="NAME", help="Only what this problem can use.")
def command(plugin: str | None) -> None:
    """List the problems, modules and strategies."""
    plugins = registry.installed()
    problems = [plugins.problem(plugin)] if plugin else list(plugins.problems.values())
    page = click.HelpFormatter(max_width=100)

    def section(title: str, rows: list[tuple[str, str]]) -> None:
        if rows:
            with page.section(title):
                page.write_dl(rows, col_max=32)

    section(
        "Problems",
        [
            (kind.name, f"{_summary(kind)} Default instance: {kind.default_instance}.")
            for kind in problems
        ],
    )
    generic = plugins.strategies(None)
    section("Modules", [_module_row(module) for module in plugins.modules(None).values()])
    if not plugin:
        section("Strategies", [_strategy_row(*item) for item in generic.items()])
    for name in (problem.name for problem in problems):
        own = [module for module in plugins.modules(name).values() if module.problem]
        section(f"Modules of {name}", list(map(_module_row, own)))
        strategies = sorted(plugins.strategies(name).items())
        shown = [item for item in strategies if plugin or item not in generic.items()]
        section(f"Strategies of {name}", [_strategy_row(*item) for item in shown])
    click.echo(page.getvalue().rstrip())


def _summary(kind: type) -> str:
    return inspect.cleandoc(kind.__doc__ or "").partition("\n")[0]


def _module_row(module: Module) -> tuple[str, str]:
    parameters = [
        p.name if p.default is None else f"{p.name}={p.default}" for p in module.parameters
    ]
    call = module.name + f"({', '.join(parameters)})" * bool(parameters)
    return call, f"[{module.kind.value}] {module.help}"


def _strategy_row(name: str, path: Path) -> tuple[str, str]:
    comment = re.match(r"(\s*//.*)*", Source.read(path).text)
    return name, " ".join((comment[0] if comment else "").replace("//", " ").split())
