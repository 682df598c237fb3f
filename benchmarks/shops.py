"""Job shops and flexible job shops: on one core beside CP-SAT, and cooperating at equal work."""

import collections
import csv
import importlib.util
import json
import math
import statistics
import sys
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import click

import posl_core as posl
from measure import Ratio, Scorecard, one_core_each, ratio
from posl_jsp import JobShop
from posl_lab.series import sort_into_series
from posl_lab.tables import tables

FAMILIES = ("jobshop", "flexible")
COOPERATION_INSTANCES = ("swv06", "ta41js", "07a")
SOLVERS = 8

Contender = Callable[[str, float, int], float | None]


class Instance(NamedTuple):
    """A file, and the least makespan that is known for it."""

    path: Path
    best: float

    def gap(self, makespan: float | None) -> float:
        """Return the excess over the best known value, in percent. No schedule counts as 100."""
        return 100 if makespan is None else 100 * (makespan / self.best - 1)


def ours(path: str, seconds: float, seed: int) -> float | None:
    """Run the default strategy. Its time limit covers reading the file."""
    return posl.solve("jsp", path, solvers=1, seed=seed, time_limit=seconds).objective


def cp_sat(path: str, seconds: float, seed: int) -> float | None:
    """Run the textbook interval model on 8 workers, since one alone has no large neighbourhoods."""
    cp_model = importlib.import_module("ortools.sat.python.cp_model")
    began, model, solver = time.perf_counter(), cp_model.CpModel(), cp_model.CpSolver()
    _, lengths, operations, _ = json.loads(JobShop.parse(path).pack())
    horizon = sum(max(duration for _, duration in options) for options in operations)
    makespan, waiting = model.new_int_var(0, horizon, ""), iter(operations)
    intervals: dict[int, list[Any]] = collections.defaultdict(list)
    for length in lengths:
        ready = 0
        for _ in range(length):
            start = model.new_int_var(0, horizon, "")
            model.add(start >= ready)
            ready = add_operation(model, start, next(waiting), horizon, intervals)
        model.add(makespan >= ready)
    for on_one_machine in intervals.values():
        model.add_no_overlap(on_one_machine)
    model.minimize(makespan)
    solver.parameters.num_workers, solver.parameters.random_seed = 8, seed
    solver.parameters.max_time_in_seconds = max(0, seconds - (time.perf_counter() - began))
    is_solved = solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return float(solver.objective_value) if is_solved else None


def add_operation(
    model: Any, start: Any, options: list[list[int]], horizon: int, intervals: dict[int, list[Any]]
) -> Any:
    """Add an interval for each machine that can run an operation, and return its end."""
    end = model.new_int_var(0, horizon, "")
    chosen = [model.new_bool_var("") for _ in options]
    model.add_exactly_one(chosen)
    for (machine, duration), is_there in zip(options, chosen, strict=True):
        intervals[machine].append(
            model.new_optional_fixed_size_interval_var(start, duration, is_there, "")
        )
    model.add(end == start + sum(d * x for (_, d), x in zip(options, chosen, strict=True)))
    return end


def compare(
    card: Scorecard,
    family: str,
    instances: Sequence[Instance],
    contenders: dict[str, Contender],
    pool: ProcessPoolExecutor,
    seconds: float,
    seeds: range,
) -> None:
    """Print each contender's makespans, and judge the mean gaps."""
    runs = [
        (each, [pool.submit(run, str(each.path), seconds, seed) for run in contenders.values()])
        for each in instances
        for seed in seeds
    ]
    gaps: dict[str, list[float]] = {name: [] for name in contenders}
    print("instance", "best known", *contenders, sep="\t")
    for each, futures in runs:
        makespans = [future.result() for future in futures]
        for name, makespan in zip(contenders, makespans, strict=True):
            gaps[name].append(each.gap(makespan))
        shown = ("none" if value is None else f"{value:.0f}" for value in [each.best, *makespans])
        print(each.path.stem, *shown, sep="\t", flush=True)
    card.at_most(f"{family}: mean gap, %", Ratio.exact(statistics.mean(gaps["POSL"])), 2)
    if "CP-SAT" in gaps:
        print(f"{family}: CP-SAT's mean gap, %: {statistics.mean(gaps['CP-SAT']):.4g}")
        if all(gaps["CP-SAT"]):
            share = ratio(gaps["POSL"], gaps["CP-SAT"], paired=True)
        else:  # a resample may be all zeros, so there is no interval
            share = Ratio.exact(sum(gaps["POSL"]) / (sum(gaps["CP-SAT"]) or math.nan))
        card.at_most(f"{family}: mean gap, to CP-SAT's", share, 0.25)


def cooperate(card: Scorecard, each: Instance, iterations: int, seeds: range) -> None:
    """Give both strategies the same iterations in lockstep, and ask the lab for its verdict."""
    results = [
        posl.solve(
            "jsp",
            str(each.path),
            strategy=strategy,
            solvers=SOLVERS,
            seed=seed,
            deterministic=True,
            max_iterations=iterations,
        )
        for strategy in ("default", "independent")
        for seed in seeds
    ]
    series = sort_into_series(results)
    for one in series:
        gap = statistics.mean(each.gap(run.objective) for run in one.runs)
        print(f"{each.path.stem}, {one.label}: mean gap {gap:.2f}% in {len(one.runs)} runs")
    (differences,) = (t for t in tables(series, "iterations", {}) if t.title == "Differences")
    *_, p, verdict = differences.rows[0]
    what = f"{each.path.stem}: the lab finds cooperation better ({verdict}, p = {p:.2g})"
    card.at_least(what, Ratio.exact(verdict == "A is better"), 1)


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--row", "rows", multiple=True, type=click.Choice([*FAMILIES, "cooperation"]))
@click.option("--instance", "names", multiple=True, help="A file's name without its suffix.")
@click.option("--seconds", default=10.0, show_default=True)
@click.option("--runs", default=1, show_default=True, help="For each instance, on one core.")
@click.option("--jobs", default=1, show_default=True, help="One-core runs at the same time.")
@click.option("--peer/--no-peer", default=True, help="Whether CP-SAT runs too.")
@click.option("--iterations", default=60_000, show_default=True, help="Of each of the 8 solvers.")
@click.option("--cooperation-runs", default=10, show_default=True)
def main(
    folder: Path,
    rows: Sequence[str],
    names: Sequence[str],
    seconds: float,
    runs: int,
    jobs: int,
    peer: bool,
    iterations: int,
    cooperation_runs: int,
) -> None:
    """FOLDER holds jobshop/, flexible/, and an index.tsv of file and best_known."""
    index = csv.DictReader((folder / "index.tsv").read_text().splitlines(), delimiter="\t")
    shops = [
        Instance(folder / row["file"], float(row["best_known"]))
        for row in index
        if Path(row["file"]).parent.name in FAMILIES
    ]
    if unknown := set(names) - {each.path.stem for each in shops}:
        raise click.UsageError(f"the index has no shop {min(unknown)}")
    shops = [each for each in shops if not names or each.path.stem in names]
    card = Scorecard()
    contenders: dict[str, Contender] = {"POSL": ours}
    if peer and importlib.util.find_spec("ortools"):
        contenders["CP-SAT"] = cp_sat
    elif peer:
        print("skipped the comparison with CP-SAT: ortools is not installed")
    with one_core_each(jobs) as pool:
        for family in FAMILIES:
            members = [each for each in shops if each.path.parent.name == family]
            if members and (not rows or family in rows):
                compare(card, family, members, contenders, pool, seconds, range(1, runs + 1))
    for each in shops if not rows or "cooperation" in rows else ():
        if names or each.path.stem in COOPERATION_INSTANCES:
            cooperate(card, each, iterations, range(1, cooperation_runs + 1))
    sys.exit(card.missed > 0)


if __name__ == "__main__":
    main()
