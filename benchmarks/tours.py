"""A travelling salesman of 100 cities with only a Python cost, by the default strategy, in 5 s."""

import sys
import warnings
from pathlib import Path
from typing import Any

import click
import numpy as np

import posl_core as posl
from measure import Ratio, Scorecard, skip

OPTIMA = {"kroA100": 21282, "kroB100": 22141, "kroC100": 20749, "kroD100": 21294, "rd100": 7910}


class Salesman(posl.Problem):
    """The cities of a TSPLIB file with Euclidean distances."""

    sense = "minimise"

    def __init__(self, path: Path) -> None:
        numbers = path.read_text().partition("NODE_COORD_SECTION")[2].replace("EOF", "").split()
        places = np.array(numbers, float).reshape(-1, 3)[:, 1:]
        self.distances = np.floor(np.linalg.norm(places[:, None] - places, axis=2) + 0.5)
        self.variables = posl.Permutation(len(places))

    def cost(self, x: Any) -> float:
        """Return the length of the tour."""
        return float(self.distances[x, np.roll(x, 1)].sum())


@click.command(help=__doc__)
@click.option("--tsplib", "--peers", type=Path, help=f"The folder of {', '.join(OPTIMA)} (.tsp).")
@click.option("--seeds", default=3, show_default=True)
def main(tsplib: Path | None, seeds: int) -> None:
    """Solve each instance that is there."""
    card = Scorecard()
    warnings.simplefilter("ignore", posl.PoslWarning)
    for name, optimum in OPTIMA.items():
        if tsplib is None or not (path := tsplib / f"{name}.tsp").exists():
            skip(name, f"{name}.tsp is missing (see --peers)")
            continue
        runs = [posl.solve(Salesman(path), seed=seed, time_limit=5) for seed in range(seeds)]
        worst = max(100 * ((run.objective or np.inf) / optimum - 1) for run in runs)
        card.at_most(f"percent above the optimum of {name}, at worst", Ratio.exact(worst), 2)
    sys.exit(card.missed > 0)


if __name__ == "__main__":
    main()
