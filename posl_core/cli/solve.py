"""`posl solve`."""

import signal
import sys
from typing import Any

import click

from posl_core.cli import options
from posl_core.common.mpi_environment import launched
from posl_core.common.tracebacks import blaming
from posl_core.interface.problem import Problem
from posl_core.planning.request import Request
from posl_core.results.result import Result, Status, json_parts
from posl_core.runtime.run import Ending, run
from posl_core.runtime.signals import Signals

_LISTED_VALUES = 1000
_ENDINGS = {
    Status.LIMIT: "a limit was reached",
    Status.EXHAUSTED: "every program ran out",
    Status.INTERRUPTED: "the search was stopped",
}


@click.command("solve")
@options.plugin
@options.instance
@click.option(
    "--strategy",
    default="default",
    metavar="NAME|FILE",
    help="A registered strategy or a .posl file.  [default: the plugin's fastest]",
)
@options.solvers
@options.settings
@click.option("--seed", type=int, metavar="S", help="[default: drawn, and reported]")
@click.option("--time-limit", type=float, metavar="SECONDS", help="Stop after this long.")
@click.option("--max-iterations", type=int, metavar="K", help="Stop each solver after this many.")
@click.option(
    "--target", type=float, metavar="OBJECTIVE", help="Stop at this objective (if none: cost)."
)
@click.option("--deterministic", is_flag=True, help="Give the same result for the same seed.")
@click.option("--start", metavar="FILE", help="Start from an earlier result.")
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
@click.option("--output", metavar="FILE", help="Keep the best result in this file.")
@click.option("--solution", metavar="FILE", help="Write a solution in the plugin's own format.")
@click.option("--trace", metavar="FILE", help="Record the course of the search, for posl report.")
@click.option("--quiet", is_flag=True, help="Show no progress and no picture.")
@click.option("--check", is_flag=True, help="Compare each cost with the one from scratch. Slow.")
@click.option("--ranks", type=int, metavar="R", help="Start R MPI ranks.")
@click.option("--threads", type=int, metavar="T", help="Solvers for each rank.")
def command(as_json: bool, **choices: Any) -> int:
    """Search for a solution. Under mpiexec or srun, all ranks search together."""
    request = Request(**choices)
    with launched() as comm:
        if comm is not None:
            ending = run(request, Signals(signal.SIGTERM), comm)
            return _present(ending, request, as_json) if comm.rank == 0 else 0
    if request.ranks not in (None, 1):
        from posl_core.runtime.mpi import launcher

        return launcher.run_command(request, as_json)
    return _present(run(request, Signals(signal.SIGTERM)), request, as_json)


def _present(ending: Ending, request: Request, as_json: bool) -> int:
    result = ending.result
    if as_json:
        sys.stdout.writelines(json_parts(result))
        click.echo()
    else:
        text = _report(result, None if request.quiet else ending.problem)
        encoding = sys.stdout.encoding if sys.stdout else "ascii"
        click.echo(text.encode(encoding, "replace").decode(encoding))
    if ending.unsaved is not None:
        raise ending.unsaved
    if result.status is Status.INTERRUPTED:
        return 128 + ending.signal
    return 0 if result.status in (Status.SOLVED, Status.FEASIBLE) else 1


def _report(result: Result, problem: Problem | None) -> str:
    what = f"{result.plugin} {result.instance}".strip()
    if result.status is Status.INFEASIBLE:
        return f"infeasible: {what} has no solution: {result.reason}"
    lines = []
    if (values := result.values) is not None:
        with blaming(f"the picture of {result.plugin}"):
            if picture := problem and problem.picture(values):
                lines += [picture, ""]
        listed = " ".join(map(str, values[:_LISTED_VALUES]))
        more = f" ... ({len(values):,} values)" * (len(values) > _LISTED_VALUES)
        lines.append(f"{'best' if result.cost else 'solution'}: {listed}{more}")

    facts = [f"{result.status}: {what}"]
    if result.status in _ENDINGS:
        facts.append(_ENDINGS[result.status])
    if result.cost or result.objective is not None:
        facts.append(f"cost {result.cost}" if result.cost else f"objective {result.objective}")
    facts.append(f"{result.seconds:.3g} s" if result.seconds < 100 else f"{result.seconds:.0f} s")
    if result.winner is not None:
        facts.append(f"{result.iterations:,} iterations of {result.winner}")
    count = len(result.solvers)
    run_facts = (
        f"strategy {result.strategy}, {count} solver{'s' * (count != 1)}, seed {result.seed}"
    )
    if sent := sum(solver.sent for solver in result.solvers):
        run_facts += (
            f", {sent:,} sent, {sum(solver.adopted for solver in result.solvers):,} adopted"
        )
    return "\n".join([*lines, ", ".join(facts), run_facts])
