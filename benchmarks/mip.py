"""Integer programs on one core, beside Local-MIP and the local search of CP-SAT."""

import csv
import gzip
import importlib.util
import math
import multiprocessing
import os
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import click

import posl_core as posl
from measure import Ratio, Scorecard, pin_to_one_core, ratio
from posl_lab.estimates import primal_gap

Contender = Callable[[str, float, int, float], float | None]


def ours(path: str, seconds: float, seed: int, best: float) -> float | None:
    """The time for domain reduction and the graph counts, as the peers' presolve does."""
    from posl_mip import Mip

    problem, began = Mip.parse(path), time.perf_counter()
    problem.kernel()
    left = max(seconds - (time.perf_counter() - began), 0)
    result = posl.solve(problem, solvers=1, seed=seed, time_limit=left, target=best)
    return result.objective if result.cost == 0 else None


def local_mip(path: str, seconds: float, seed: int, best: float) -> float | None:
    """Run Local-MIP with its own settings."""
    solver = importlib.import_module("localmip_py").LocalMIP()
    solver.set_model_file(path)
    solver.set_time_limit(seconds)
    solver.set_random_seed(seed)
    solver.run()
    return float(solver.get_obj_value()) if solver.is_feasible() else None


def cp_sat(path: str, seconds: float, seed: int, best: float) -> float | None:
    """Run CP-SAT's local search, after its presolve."""
    builder = importlib.import_module("ortools.linear_solver.python.model_builder")
    model, solver = builder.Model(), builder.Solver("sat")
    model.import_from_mps_file(path)
    solver.set_time_limit_in_seconds(seconds)
    solver.set_solver_specific_parameters(f"use_ls_only:true num_workers:1 random_seed:{seed}")
    is_solved = solver.solve(model).name in ("OPTIMAL", "FEASIBLE")
    return float(solver.objective_value) if is_solved else None


def _silence() -> None:
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)


def apart(contender: Contender, path: str, seconds: float, seed: int, best: float) -> float | None:
    """Run in a new process, since the peers print, and bring libraries that may clash."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _silence) as pool:
        return pool.submit(contender, path, seconds, seed, best).result()


def gap_of(value: float | None, best: float) -> float:
    """Return the primal gap, which is 0 within the rounding of the best known value."""
    is_best = value is not None and math.isclose(value, best, rel_tol=1e-8, abs_tol=1e-6)
    return 0 if is_best else primal_gap(value, best, 1)


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--seconds", default=10.0, show_default=True)
@click.option("--seed", default=1, show_default=True)
def main(folder: Path, seconds: float, seed: int) -> None:
    """FOLDER holds minimisations as NAME.mps.gz, and an index.tsv of name and best_known."""
    pin_to_one_core()
    card = Scorecard()
    contenders: dict[str, Contender] = {"POSL": ours}
    for name, package, run in (
        ("Local-MIP", "localmip_py", local_mip),
        ("CP-SAT", "ortools", cp_sat),
    ):
        if importlib.util.find_spec(package):
            contenders[name] = run
        else:
            print(f"{name} is not installed, so that comparison is left out")
    gaps: dict[str, list[float]] = {name: [] for name in contenders}
    feasible = dict.fromkeys(contenders, 0)
    print("instance", "best known", *contenders, sep="\t")
    for row in csv.DictReader((folder / "index.tsv").read_text().splitlines(), delimiter="\t"):
        best = float(row["best_known"])
        with tempfile.NamedTemporaryFile(suffix=".mps", buffering=0) as plain:
            plain.write(gzip.decompress((folder / f"{row['name']}.mps.gz").read_bytes()))
            values = [apart(run, plain.name, seconds, seed, best) for run in contenders.values()]
        for name, value in zip(contenders, values, strict=True):
            gaps[name].append(gap_of(value, best))
            feasible[name] += value is not None
        shown = ("none" if value is None else f"{value:.10g}" for value in [best, *values])
        print(row["name"], *shown, sep="\t", flush=True)

    for name in contenders:
        print(f"{name}: feasible on {feasible[name]}, mean gap {statistics.mean(gaps[name]):.3f}")
    for name in list(contenders)[1:]:
        lead = Ratio.exact(feasible["POSL"] - feasible[name])
        card.at_least(f"feasible instances more than {name}", lead, 1)
        card.at_most(f"mean gap, to {name}'s", ratio(gaps["POSL"], gaps[name], paired=True), 0.99)
    sys.exit(card.missed > 0)


if __name__ == "__main__":
    main()
