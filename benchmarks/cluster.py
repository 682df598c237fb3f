"""Ranks beside threads: iteration rates, sets of 40 solvers, and the time it takes to end."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import click

from measure import Ratio, Scorecard, ratio
from posl_core.runtime.mpi import launcher

SOLVE = [str(Path(sys.executable).with_name("posl")), "solve", "--plugin", "cap", "--json"]
FAULTY = """
abstract solver doomed computation: I, V, S, A
begin I -> while (1 / (ITR - 5000) || true) [ V -> S -> A ] end
solver faulty implements doomed computation: I_perm, V_torus, S_fresh, A_AI
use "default";
[walker(N - 1), faulty];
"""
# Runs the command, and notes on the machine's one monotonic clock when the solvers start.
TIMED = """
import sys, time
from posl_core import cli
from posl_core.runtime.local_solvers import LocalSolvers
wait = LocalSolvers.wait
def first_wait(local, seconds):
    LocalSolvers.wait = wait
    with open(path, "a") as log:
        print(time.monotonic() - local.job.seconds, file=log)
    return wait(local, seconds)
LocalSolvers.wait, path = first_wait, sys.argv.pop(1)
cli.main()
"""


def solve(options: str) -> dict[str, Any]:
    """Return the result of a command."""
    done = subprocess.run([*SOLVE, *options.split()], capture_output=True)
    result: dict[str, Any] = json.loads(done.stdout)
    return result


def rate(options: str) -> float:
    """Return the iterations per second of two solvers on an instance that they will not solve."""
    result = solve(f"--instance 24 --solvers 2 --time-limit 1 {options}")
    return float(sum(solver["iterations"] for solver in result["solvers"]) / result["seconds"])


def timed(ranks: int, options: str) -> tuple[str, float]:
    """Return a job's output, and the seconds from its solvers' start to its launcher's exit."""
    words = launcher.find_launcher(launcher.find_library()).command(ranks, [])[:-2]
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "starts")
        command = [*words, "-c", TIMED, str(log), *SOLVE[1:], *options.split()]
        output = subprocess.run(command, capture_output=True, text=True).stdout
        return output, time.monotonic() - min(map(float, log.read_text().split()))


@click.command(help=__doc__)
@click.option("--rounds", default=20, show_default=True)
def main(rounds: int) -> None:
    """Take the three rates in turn, many times; then run the large sets."""
    card = Scorecard()
    contenders = ["independent", "independent --ranks 2", "one-to-n --ranks 2"]
    table = [[rate(f"--strategy {each}") for each in contenders] for _ in range(rounds)]
    threads, apart, wired = zip(*table, strict=True)
    for name, rates in zip(contenders, (threads, apart, wired), strict=True):
        print(f"{name}: {statistics.fmean(rates):,.0f} iterations/s")
    card.at_least("rate of independent on 2 ranks, to 2 threads", ratio(apart, threads, True), 0.95)
    card.at_least("rate of one-to-n on 2 ranks, to 2 threads", ratio(wired, threads, True), 0.7)

    for ranks, per_rank in ((2, 1), (4, 10), (40, 1)):
        for seed in range(3):
            output, total = timed(ranks, f"--strategy one-to-n --threads {per_rank} --seed {seed}")
            result = json.loads(output)
            print(
                f"{ranks} x {per_rank} threads: {result['status']} in {result['seconds']:.2f} s,"
                f" and the launcher exited at most {total - result['seconds']:.2f} s later"
            )

    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "faulty.posl").write_text(FAULTY)
        _, total = timed(4, f"--instance 27 --strategy {folder}{os.sep}faulty.posl")
    card.at_most("seconds of a job in which one of 4 ranks fails", Ratio(total, total, total), 5)
    sys.exit(card.missed > 0)


if __name__ == "__main__":
    main()
