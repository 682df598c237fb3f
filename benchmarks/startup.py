"""The time of a tiny solve as a whole process, against that of importing NumPy."""

import statistics
import subprocess
import sys
import time
from pathlib import Path

import click
from measure import Scorecard, ratio


def seconds(command: list[str]) -> float:
    """Return how long a command takes."""
    began = time.perf_counter()
    subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
    return time.perf_counter() - began


@click.command(help=__doc__)
@click.option("--runs", default=40, show_default=True)
def main(runs: int) -> None:
    """Alternate the two commands."""
    card = Scorecard()
    posl = str(Path(sys.executable).with_name("posl"))
    solve = [posl, "solve", "--plugin", "cap", "--instance", "5", "--strategy", "one-to-n"]
    numpy = [sys.executable, "-c", "import numpy"]
    ours, theirs = zip(*[(seconds(solve), seconds(numpy)) for _ in range(runs + 1)][1:], strict=True)
    print(f"solve: {statistics.fmean(ours):.3f} s, import numpy: {statistics.fmean(theirs):.3f} s")
    card.at_most("time of a tiny solve, to import numpy", ratio(ours, theirs, True), 2.5)
    sys.exit(card.missed > 0)


if __name__ == "__main__":
    main()
