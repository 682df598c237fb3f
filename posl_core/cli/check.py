"""`posl check`."""

import itertools
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import click

from posl_core.cli import options
from posl_core.common.cores import available_cores
from posl_core.common.errors import InputError, printable
from posl_core.common.files import AtomicFile
from posl_core.language.compiler import SolverSet
from posl_core.language.wiring import Port
from posl_core.planning.plan import NoSearch, make_plan
from posl_core.planning.request import Request

_MOST_EDGES = 64  # of one link; more go through a hub, or they would grow with the square


@click.command("check")
@click.argument("strategy", metavar="FILE")
@options.plugin
@options.instance
@options.solvers
@options.settings
@click.option("--dot", metavar="FILE", help="Write the wiring for Graphviz; - for standard output.")
def command(dot: str | None, **choices: Any) -> None:
    """Type-check a program and print its wiring, without running it."""
    request = Request(**choices)
    plan = make_plan(request, available_cores())
    if isinstance(plan, NoSearch):
        cause = f"{plan.plugin} {plan.instance} has no solution: {plan.reason}"
        raise InputError(cause, "check the program with another --instance")
    solver_set = plan.solver_set
    if dot == "-":
        click.echo("".join(_graph(solver_set)))
        return
    if dot is not None:
        AtomicFile(Path(dot)).write(_graph(solver_set))
    count = len(solver_set.solvers)
    lines = [f"{printable(request.strategy)}: well typed, {count} solver{'s' * (count != 1)}"]
    if solver_set.parameters:
        values = (f"{name}={value}" for name, value in solver_set.parameters.items())
        lines.append(f"parameters: {', '.join(values)}")

    lines.append("solvers:")
    for design, group in itertools.groupby(solver_set.solvers, lambda solver: solver.design):
        modules = ", ".join(f"{slot}={call.module.name}" for slot, call in design.calls.items())
        lines.append(f"  {design.name} x {len(list(group))}: {modules}")
    lines.append("connections:" if solver_set.links else "connections: none")
    for link in solver_set.links:
        arrow = "->" if len(link.jacks) == len(link.outlets) == 1 else "~>"
        lines.append(
            f"  {_ports(link.jacks, solver_set)} {arrow} {_ports(link.outlets, solver_set)}"
        )
    click.echo("\n".join(lines))


def _ports(ports: Iterable[Port], solver_set: SolverSet) -> str:
    return ", ".join(f"{solver_set.solvers[solver].name}.{name}" for solver, name in ports)


def _graph(solver_set: SolverSet) -> Iterator[str]:
    """Yield DOT. Names are identifiers of the language, so none needs escaping."""
    yield "digraph posl {\n  rankdir=LR;\n  node [shape=box];\n"
    for index, solver in enumerate(solver_set.solvers):
        yield f'  s{index} [label="{solver.name}"];\n'
    for number, link in enumerate(solver_set.links):
        if len(link.jacks) * len(link.outlets) <= _MOST_EDGES:
            for jack, outlet in link.edges():
                label = f"{jack.name} to {outlet.name}"
                yield f'  s{jack.solver} -> s{outlet.solver} [label="{label}"];\n'
            continue
        yield f"  hub{number} [shape=point];\n"
        yield from (f'  s{k} -> hub{number} [label="{name}"];\n' for k, name in link.jacks)
        yield from (f'  hub{number} -> s{k} [label="{name}"];\n' for k, name in link.outlets)
    yield "}"
