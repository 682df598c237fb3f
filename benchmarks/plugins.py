"""Third parties' plugins: a Python cost, a kernel built outside the tree, and the QAP example."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import click
import numpy as np

import posl_core as posl
from measure import Ratio, Scorecard, pin_to_one_core, ratio, skip

ROOT = Path(__file__).parent.parent
BEST_KNOWN = {"tai50b": 458_821_517, "tho40": 240_516}


class Tour(posl.Problem):
    """The length of a tour of 50 cities: a cost that takes only microseconds."""

    variables, sense = posl.Permutation(50), "minimise"
    distances = np.random.default_rng(0).random((50, 50))
    calls = 0

    def cost(self, x: Any) -> Any:
        """Count the call, and return the length."""
        self.calls += 1
        return self.distances[x[:-1], x[1:]].sum()


def rates(strategy: str, seed: int) -> tuple[float, float]:
    """Return the evaluations per second under POSL, and in a bare loop."""
    problem = Tour()
    seconds = posl.solve(problem, strategy=strategy, solvers=1, seed=seed, time_limit=0.1).seconds
    calls, cost, x = problem.calls, problem.cost, np.arange(50)
    began = time.perf_counter()
    for _ in range(calls):
        cost(x)
    return calls / seconds, calls / (time.perf_counter() - began)


def solve(options: str, path: str = "") -> dict[str, Any]:
    """Return the result of one solver, with `path` ahead of what is installed."""
    command = [
        sys.executable,
        "-m",
        "posl_core",
        "solve",
        "--json",
        "--solvers=1",
        *options.split(),
    ]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([path, *sys.path[1:]])}
    result: dict[str, Any] = json.loads(
        subprocess.run(command, capture_output=True, env=environment).stdout
    )
    return result


@click.command(help=__doc__)
@click.option("--qaplib", "--peers", type=Path, help="The folder of tai50b.dat and tho40.dat.")
@click.option("--rounds", default=20, show_default=True)
def main(qaplib: Path | None, rounds: int) -> None:
    """Build cap and the example apart from the core, and then measure."""
    card = Scorecard()
    with tempfile.TemporaryDirectory() as outside:
        folders = [str(ROOT / "plugins/posl_cap"), str(ROOT / "examples/posl_qap")]
        pip = [sys.executable, "-m", "pip", "install", "--quiet", "--target", outside]
        subprocess.run([*pip, *folders], check=True)
        pin_to_one_core()

        for strategy in ("default", "tabu", "adaptive-search", "annealing"):
            ours, bare = zip(*(rates(strategy, seed) for seed in range(rounds)), strict=True)
            label = (
                f"evaluations of a {1e6 / np.mean(bare):.1f} us cost in {strategy}, to a bare loop"
            )
            card.at_least(label, ratio(ours, bare, paired=True), 0.8)

        options = "--plugin cap --instance 24 --time-limit 0.3"
        counts = [
            [solve(options, path)["iterations"] for path in (outside, "")] for _ in range(rounds)
        ]
        apart, inside = zip(*counts, strict=True)
        card.at_least("rate of cap built outside, to inside", ratio(apart, inside, True), 0.95)

        for name, best in BEST_KNOWN.items():
            if qaplib is None or not (file := qaplib / f"{name}.dat").exists():
                skip(name, f"{name}.dat is missing (see --peers)")
                continue
            runs = (f"--plugin qap --instance {file} --time-limit 10 --seed {k}" for k in range(3))
            gaps = [100 * (solve(each, outside)["objective"] / best - 1) for each in runs]
            worst = Ratio(max(gaps), min(gaps), max(gaps))
            card.at_most(f"percent above the best known on {name}, worst of 3", worst, 1)
    sys.exit(card.missed > 0)


if __name__ == "__main__":
    main()
