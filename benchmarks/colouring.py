"""Graph colouring: beside the authors' HEAD program, without settings, and cooperating.

FOLDER holds colouring/DSJC500.5.col.gz and the other DIMACS graphs.
The row `rate` is in CPU time, and `cooperation` in iterations. The others need two idle cores.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import click

import posl_core as posl
from measure import Ratio, Run, Scorecard, ratio, report
from peers import find_peer
from posl_gcp import Colouring
from posl_lab import exports, tables
from posl_lab.series import sort_into_series

RATE_ITERATIONS = 300_000
RACE_SECONDS = 60
COOPERATION_ITERATIONS = 2_500_000  # for each solver; the lab censors a run that needs more
RESTART_LENGTHS = (200_000, 600_000, COOPERATION_ITERATIONS)
HEAD_SETTINGS: tuple[dict[str, int], ...] = ({}, {"STEPS": 2500})  # the default suits fewer colours


class Bench(NamedTuple):
    """What every row needs."""

    card: Scorecard
    graphs: Path
    peers: Path | None
    scratch: Path
    runs: int | None

    def seeds(self, usual: int) -> range:
        """Return the seeds of a row."""
        return range(1, (self.runs or usual) + 1)

    def problem(self, graph: str, colours: int) -> Colouring:
        """Read an instance."""
        problem = Colouring.parse(f"{self.graphs / graph}.col.gz:{colours}")
        problem.instance = f"{graph}:{colours}"
        return problem

    def peer(self, graph: str, colours: int) -> "Peer | None":
        """Return the authors' program, with an unpacked copy of the graph, if it is there."""
        plain = self.scratch / f"{graph}.col"
        plain.write_text(posl.read_text(f"{self.graphs / graph}.col.gz", 1 << 28))
        program = find_peer(self.peers, "head")
        return Peer(program, plain, colours) if program else None


class Peer(NamedTuple):
    """The authors' program, on one instance."""

    program: Path
    graph: Path
    colours: int

    def run(self, seed: int, *options: object, limit: float | None = None) -> bool:
        """Return whether one run finds a legal colouring."""
        command = [self.program, "-q", "-d", seed, *options, self.graph, self.colours]
        done = subprocess.run(list(map(str, command)), capture_output=True, timeout=limit)
        if b"#Success / #Runs" not in done.stdout:
            raise RuntimeError(f"cannot read the output of {self.program}")
        return b"#Success / #Runs : 1 /" in done.stdout

    def tabucol(self, seed: int, iterations: int) -> bool:
        """Run TabuCol alone, which takes one thread."""
        return self.run(seed, "-t", "-i", iterations)

    def head(self, seed: int, steps: int) -> Run:
        """Run HEAD, and again whenever it gives up. The time to read the graph is left out."""
        began = time.perf_counter()
        self.tabucol(seed, 1)
        reading, seconds, solved = time.perf_counter() - began, 0.0, False
        while not solved and seconds < RACE_SECONDS:
            began, seed = time.perf_counter(), seed + 1000
            try:
                solved = self.run(seed, "-i", steps, limit=RACE_SECONDS - seconds + reading)
            except subprocess.TimeoutExpired:
                return Run(RACE_SECONDS, 0, False)
            seconds += time.perf_counter() - began - reading
        return Run(seconds, 0, solved)


def search(problem: Colouring, strategy: str, seed: int, limit: float) -> Run:
    """Search with two solvers."""
    result = posl.solve(problem, strategy=strategy, solvers=2, seed=seed, time_limit=limit)
    if result.status is posl.Status.INTERRUPTED:
        raise KeyboardInterrupt
    iterations = sum(solver.iterations for solver in result.solvers)
    return Run(result.seconds, iterations, result.status is posl.Status.SOLVED)


def rates(tabucol: Callable[[int, int], bool], seeds: range) -> list[float]:
    """Return iterations for each second of CPU time, less the time of a run of one iteration."""

    def seconds(seed: int, iterations: int) -> float:
        began = time.process_time() + sum(os.times()[2:4])
        if tabucol(seed, iterations):
            raise RuntimeError("a run found a colouring, and so made too few iterations")
        return time.process_time() + sum(os.times()[2:4]) - began

    seconds(1, 1)  # imports what is needed
    return [RATE_ITERATIONS / (seconds(seed, RATE_ITERATIONS) - seconds(seed, 1)) for seed in seeds]


def rate(bench: Bench) -> None:
    """Compare TabuCol's iterations a second."""
    for graph, colours in (("DSJC500.5", 48), ("DSJC1000.5", 83)):
        problem, seeds = bench.problem(graph, colours), bench.seeds(3)

        def tabucol(seed: int, iterations: int, problem: Colouring = problem) -> bool:
            result = posl.solve(
                problem, strategy="tabucol", solvers=1, seed=seed, max_iterations=iterations
            )
            return result.status is posl.Status.SOLVED

        ours = rates(tabucol, seeds)
        print(f"{problem.instance}: {sum(ours) / len(ours):,.0f} iterations a second")
        if peer := bench.peer(graph, colours):
            theirs = rates(peer.tabucol, seeds)
            print(f"{problem.instance}, the peer: {sum(theirs) / len(theirs):,.0f}")
            bench.card.at_least(f"{problem.instance}: rate, to the peer's", ratio(ours, theirs), 5)


def for_each_success(lengths: Sequence[float], successes: Sequence[bool]) -> list[float]:
    """Scale lengths so that their mean is the total for each success, or else a bound on that."""
    return [length * len(lengths) / max(sum(successes), 1) for length in lengths]


def times(runs: Sequence[Run]) -> list[float]:
    """Return the seconds for each success."""
    return for_each_success([run.seconds for run in runs], [run.solved for run in runs])


def race(bench: Bench) -> None:
    """Compare the times to a legal colouring. The peer gets its paper's length of tabu search."""
    for graph, colours, steps, count in (("DSJC250.5", 28, 6000, 20), ("DSJC500.5", 48, 8000, 6)):
        problem, peer = bench.problem(graph, colours), bench.peer(graph, colours)
        ours, theirs = [], []
        for seed in bench.seeds(count):
            ours.append(search(problem, "head", seed, RACE_SECONDS))
            theirs += [peer.head(seed, steps)] if peer else []
        report(problem.instance, ours)
        if theirs:
            solved, total = sum(run.solved for run in theirs), sum(run.seconds for run in theirs)
            print(
                f"{problem.instance}, the peer: {solved} of {len(theirs)} in {total:.1f} s in all"
            )
            speed_up = ratio(times(theirs), times(ours))
            bench.card.at_least(f"{problem.instance}: speed-up of head", speed_up, 3)


def solve_share(bench: Bench, problem: Colouring, seeds: int, limit: float, share: float) -> None:
    """Report the share of seeds with which the default strategy succeeds in time."""
    runs = [search(problem, "default", seed, limit) for seed in bench.seeds(seeds)]
    report(problem.instance, runs)
    solved = Ratio.exact(sum(run.solved for run in runs) / len(runs))
    bench.card.at_least(f"{problem.instance}: share solved in {limit:g} s", solved, share)


def robust(bench: Bench) -> None:
    """Colour a sparse graph and one of Leighton's."""
    solve_share(bench, bench.problem("DSJC500.1", 12), 10, 60, 0.9)
    solve_share(bench, bench.problem("le450_15c", 15), 10, 60, 0.9)


def large(bench: Bench) -> None:
    """Colour a dense graph of 1,000 vertices."""
    solve_share(bench, bench.problem("DSJC1000.5", 83), 1, 1200, 1)


def cooperation(bench: Bench) -> None:
    """Compare `head` with `tabucol`, each at its best length of search, in lockstep."""
    problem = bench.problem("DSJC500.5", 50)
    sides = [("head", settings) for settings in HEAD_SETTINGS]
    sides += [("tabucol", {"ITERATIONS": length}) for length in RESTART_LENGTHS]
    series = sort_into_series(
        posl.solve(
            problem,
            strategy=strategy,
            set=settings,
            solvers=2,
            seed=seed,
            deterministic=True,
            max_iterations=COOPERATION_ITERATIONS,
        )
        for strategy, settings in sides
        for seed in bench.seeds(30)
    )
    for table in tables.tables(series, "iterations", {}):
        print(exports.plain(table))
    work = [for_each_success(each.lengths("iterations"), each.successes()) for each in series]
    heads, walks = work[: len(HEAD_SETTINGS)], min(work[len(HEAD_SETTINGS) :], key=sum)
    label = f"{problem.instance}: iterations of the best walks, to those of head"
    print(f"{label} with no settings: {ratio(walks, heads[0])}")
    bench.card.at_least(f"{label} at its best length", ratio(walks, min(heads, key=sum)), 3)


ROWS = {row.__name__: row for row in (rate, race, robust, large, cooperation)}


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--peers", type=Path, help="The folder that holds the peer's `head` binary.")
@click.option("--row", "rows", type=click.Choice(list(ROWS)), multiple=True, help="By default all.")
@click.option("--seeds", type=click.IntRange(1), help="In place of each row's own number.")
def main(folder: Path, peers: Path | None, rows: tuple[str, ...], seeds: int | None) -> None:
    """Run the rows."""
    card = Scorecard()
    with tempfile.TemporaryDirectory() as scratch:
        for row in rows or ROWS:
            ROWS[row](Bench(card, folder / "colouring", peers, Path(scratch), seeds))
    sys.exit(card.missed > 0)


if __name__ == "__main__":
    main()
