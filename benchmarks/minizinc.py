"""MiniZinc models on one core, beside Gecode. MiniZinc itself checks each of our answers."""

import csv
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import click

from measure import Ratio, Scorecard, pin_to_one_core

GECODE = ["--solver", "gecode", "-G", "std"]
RELAXED = "mzn_ignore_symmetry_breaking_constraints = true; mzn_ignore_redundant_constraints = true"
AS_DATA = ["--output-mode", "dzn", "--output-objective"]


class Answer(NamedTuple):
    """The last solution that a solver printed, as data."""

    data: str | None
    objective: int | None
    crashed: bool

    def __str__(self) -> str:
        if self.data is None:
            return "crash" if self.crashed else "none"
        return "solved" if self.objective is None else str(self.objective)


def minizinc(*words: object) -> Answer:
    """Run MiniZinc."""
    command = ["minizinc", *AS_DATA, *map(str, words)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    crashed = done.returncode != 0 or "=====ERROR" in done.stdout
    *solutions, _ = done.stdout.split("----------\n")
    if not solutions:
        return Answer(None, None, crashed)
    data, _, objective = solutions[-1].partition("_objective = ")
    return Answer(data, int(objective.partition(";")[0]) if objective else None, crashed)


def is_right(answer: Answer, files: list[Path]) -> bool:
    """Whether Gecode, given the answer as data, finds a solution with the same objective.

    Our library drops what is marked as redundant or as breaking symmetries, so the check does too.
    """
    with tempfile.NamedTemporaryFile("w", suffix=".dzn") as data:
        data.write(answer.data or "")
        data.flush()
        checked = minizinc(*GECODE, "-t", 120_000, "-D", RELAXED, *files, data.name)
    return checked.data is not None and checked.objective == answer.objective


@click.command(help=__doc__)
@click.argument("index", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--seconds", default=10, show_default=True)
@click.option("--seed", default=1, show_default=True)
def main(index: Path, folder: Path, seconds: int, seed: int) -> None:
    """INDEX has the columns family, model, data (or -) and goal, with paths inside FOLDER."""
    pin_to_one_core()
    card = Scorecard()
    limits = "-i", "-t", seconds * 1000, "-r", seed
    ours_solved = theirs_solved = better = worse = faults = 0
    print("model", "goal", "POSL", "Gecode", sep="\t")
    with tempfile.TemporaryDirectory() as solvers:
        install = [sys.executable, "-m", "posl_core", "minizinc", "install", "--dir", solvers]
        subprocess.run(install, check=True, capture_output=True)
        os.environ["MZN_SOLVER_PATH"] = solvers
        for row in csv.DictReader(index.read_text().splitlines(), delimiter="\t"):
            files = [folder / row[key] for key in ("model", "data") if row[key] != "-"]
            ours = minizinc("--solver", "posl", *limits, *files)
            theirs = minizinc(*GECODE, *limits, *files)
            is_wrong = ours.data is not None and not is_right(ours, files)
            faults += is_wrong or ours.crashed
            ours_solved += ours.data is not None
            theirs_solved += theirs.data is not None
            if ours.objective is not None and theirs.objective is not None:
                lead = (theirs.objective - ours.objective) * (1 if row["goal"] == "min" else -1)
                better, worse = better + (lead > 0), worse + (lead < 0)
            mark = " WRONG" * is_wrong + " CRASHED" * ours.crashed
            print(row["family"], row["goal"], f"{ours}{mark}", theirs, sep="\t", flush=True)

    print(f"solved: {ours_solved}, and Gecode {theirs_solved}; {better} better, {worse} worse")
    card.at_most("wrong answers and crashes", Ratio.exact(faults), 0)
    card.at_least("models solved more than Gecode", Ratio.exact(ours_solved - theirs_solved), 0)
    card.at_least("better objectives more than worse ones", Ratio.exact(better - worse), 1)
    sys.exit(card.missed > 0)


if __name__ == "__main__":
    main()
