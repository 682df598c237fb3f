"""Cooperation against the best independent walks, on quadratic assignment and on a model.

Both sides run the same tabu search in lockstep, with as many solvers and iterations, so the figures
are the same on any machine. colouring.py, routing.py and shops.py have the other problems' rows.
"""

import dataclasses
import importlib
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import click
import numpy as np

import posl_cbls as cbls
import posl_core as posl
from measure import Scorecard, ratio, skip
from posl_lab import exports, tables
from posl_lab.series import sort_into_series

ROOT = Path(__file__).parent.parent
SOLVERS = 4
WALKS = """
use "evolution";
param ITERATIONS = 1
abstract solver restarting computation: I, V, S, A
begin while (true) [ I -> while (LOOP < ITERATIONS) [ V -> S -> A ] ] end
solver walker implements restarting computation: I_rand, {search}, A_AI
solver improver implements evolution
  computation: I_rand, P_tournament, X_uniform, {search}, A_track, R_tracked,
               P_diverse(MEMBERS), P_best(1)
  communication: CM_all
"""
WIRINGS = {
    "one pool": "[improver.child(N)] ~> [improver.CM(N)];",
    "pools apart": "[improver(N)];",
    "walks": "[walker(N)];",
}


class Contest(NamedTuple):
    """A problem, the tabu search that both sides use, and their budget."""

    problem: Any
    instance: str | None
    search: str
    steps: int
    members: int
    """Of the one pool. Pools that are apart keep the library's default."""
    iterations: int
    restarts: tuple[int, ...]
    best_known: float | None = None


def spin_glass(side: int) -> cbls.Model:
    """Return a model of the ground state of a square lattice with random couplings and fields."""
    rng, model = np.random.default_rng(0), cbls.Model()
    up = model.booleans((side, side), "up")
    terms = [*up.flat]
    for axis in range(2):
        terms += [a ^ b for a, b in zip(up.flat, np.roll(up, 1, axis).flat, strict=True)]
    weights = rng.integers(-100, 101, len(terms))
    weights[: up.size] //= 2
    model.maximise(cbls.weighted_sum(weights, terms))
    return model


def compare(card: Scorecard, name: str, contest: Contest, seeds: int) -> None:
    """Print the lab's tables, and the gap of the best walks over that of one pool."""
    sides = [("one pool", {"STEPS": contest.steps, "MEMBERS": contest.members})]
    sides += [("pools apart", {"STEPS": contest.steps})]
    sides += [("walks", {"ITERATIONS": length}) for length in contest.restarts]
    results = []
    with tempfile.TemporaryDirectory() as folder:
        for wiring, settings in sides:
            path = Path(folder, wiring)
            path.write_text(WALKS.format(search=contest.search) + WIRINGS[wiring])
            for seed in range(1, seeds + 1):
                result = posl.solve(
                    contest.problem,
                    contest.instance,
                    strategy=path,
                    set=settings,
                    solvers=SOLVERS,
                    seed=seed,
                    deterministic=True,
                    max_iterations=contest.iterations,
                )
                results.append(dataclasses.replace(result, strategy=wiring, instance=name))
    series = sort_into_series(results)
    objectives = np.array([[run.objective for run in each.runs] for each in series], float)
    sign = series[0].sign
    best = contest.best_known or sign * np.min(sign * objectives)
    gaps = 100 * abs(objectives - best) / abs(best)
    walks = 2 + int(np.argmin(gaps[2:].mean(axis=1)))
    for each, row in zip(series, gaps, strict=True):
        print(f"{name}, {each.variant}: mean gap {row.mean():.3f}% from {best:.0f}", flush=True)
    found = tables.tables([series[0], series[1], series[walks]], "iterations", {name: best})
    print(exports.plain(next(table for table in found if table.title == "Differences")))
    label = f"{name}: gap of one pool, to that of the best walks"
    card.at_most(label, ratio(gaps[0], gaps[walks]), 0.5)


@click.command(help=__doc__)
@click.option("--qaplib", "--peers", type=Path, help="The folder of tai35b.dat.")
@click.option("--seeds", default=30, show_default=True)
@click.option("--only", type=click.Choice(["qap", "model"]))
def main(qaplib: Path | None, seeds: int, only: str | None) -> None:
    """Run the contests."""
    card = Scorecard()
    warnings.simplefilter("ignore", posl.PoslWarning)
    if only != "qap":
        search = "V_1ch, S_tabu(SIZE / 20, spread=SIZE / 10)"
        contest = Contest(spin_glass(16), None, search, 100, 12, 2500, (300, 850, 2500))
        compare(card, "spin glass", contest, seeds)
    if only != "model" and (qaplib is None or not (qaplib / "tai35b.dat").exists()):
        skip("tai35b", "tai35b.dat is missing (see --peers)")
    elif only != "model":
        with tempfile.TemporaryDirectory() as outside:
            pip = [sys.executable, "-m", "pip", "install", "--quiet", "--target", outside]
            subprocess.run([*pip, ROOT / "examples/posl_qap"], check=True)
            sys.path.append(outside)
            kind = importlib.import_module("posl_qap").FastAssignment
            search = "V_swap, S_tabu(2, spread=SIZE / 8)"
            file = f"{qaplib}/tai35b.dat"
            contest = Contest(kind, file, search, 35, 24, 2500, (35, 70, 150), 283_315_445)
            compare(card, "tai35b", contest, seeds)
    sys.exit(card.missed > 0)


if __name__ == "__main__":
    main()
