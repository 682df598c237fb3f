"""`posl list`."""

import inspect
import re
from pathlib import Path

import click

from posl_core.interface.module_spec import Module
from posl_core.interface.problem import Problem
from posl_core.language.source import Source
from posl_core.planning import registry
from posl_core.planning.problem_lookup import resolve


@click.command("list")
@click.option("--plugin", metavar="NAME", help="Only what this problem can use.")
def command(plugin: str | None) -> None:
    """List the problems, modules and strategies."""
    plugins = registry.installed()
    problems = plugins.problems()
    if plugin is not None:
        plugins, kind, *_ = resolve(plugin)
        problems = {kind.name: kind}
    page = click.HelpFormatter(max_width=100)

    def section(title: str, rows: list[tuple[str, str]]) -> None:
        if rows:
            with page.section(title):
                page.write_dl(rows, col_max=32)

    section("Problems", [(name, _summary(kind)) for name, kind in problems.items()])
    generic = plugins.strategies(None)
    section("Modules", [_module_row(*item) for item in plugins.modules(None).items()])
    if not plugin:
        section("Strategies", [_strategy_row(*item) for item in generic.items()])
    for name in dict.fromkeys(kind.family or kind.name for kind in problems.values()):
        own = [item for item in plugins.modules(name).items() if item[1].problem]
        section(f"Modules of {name}", [_module_row(*item) for item in own])
        strategies = sorted(plugins.strategies(name).items())
        shown = [item for item in strategies if plugin or item not in generic.items()]
        section(f"Strategies of {name}", [_strategy_row(*item) for item in shown])
    click.echo(page.getvalue().rstrip())


def _summary(kind: type[Problem]) -> str:
    default = f" Default instance: {kind.default_instance}." * bool(kind.default_instance)
    return inspect.cleandoc(kind.__doc__ or "").partition("\n")[0] + default


def _module_row(name: str, module: Module) -> tuple[str, str]:
    parameters = [
        p.name if p.default is None else f"{p.name}={p.default}" for p in module.parameters
    ]
    call = name + f"({', '.join(parameters)})" * bool(parameters)
    return call, f"[{module.kind.value}] {module.help}"


def _strategy_row(name: str, path: Path) -> tuple[str, str]:
    comment = re.match(r"(\s*//.*)*", Source.read(path).text)
    return name, " ".join((comment[0] if comment else "").replace("//", " ").split())
