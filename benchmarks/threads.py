"""Iteration rates on two threads, and memory over a long run of `one-to-n`."""

import statistics
import subprocess
import sys
import time
from pathlib import Path

import click

import posl_core as posl
from measure import Ratio, Scorecard, ratio

ORDER = 18


def rate(strategy: str, solvers: int, seed: int, seconds: float) -> float:
    """Return the iterations per second of all solvers, over as many runs as fill the time."""
    iterations, spent = 0, 0.0
    while spent < seconds:
        seed += 1
        result = posl.solve(
            "cap", ORDER, strategy=strategy, solvers=solvers, seed=seed, time_limit=seconds
        )
        iterations += sum(solver.iterations for solver in result.solvers)
        spent += result.seconds
    return iterations / spent


def resident_kilobytes(seconds: float) -> tuple[int, int]:
    """Return the memory of an unsolvable run after 2 seconds, and `seconds` later."""
    options = f"--plugin cap --instance 27 --strategy one-to-n --quiet --time-limit {seconds + 3}"
    command = [sys.executable, "-m", "posl_core", "solve", *options.split()]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        readings = []
        for pause in (2, seconds):
            time.sleep(pause)
            status = Path(f"/proc/{process.pid}/status").read_text()
            readings.append(int(status.split("VmRSS:")[1].split()[0]))
    return readings[0], readings[1]


@click.command(help=__doc__)
@click.option("--rounds", default=40, show_default=True)
@click.option("--memory-seconds", default=60.0, show_default=True)
def main(rounds: int, memory_seconds: float) -> None:
    """Take the three rates in turn, many times."""
    card = Scorecard()
    contenders = [("independent", 1), ("independent", 2), ("one-to-n", 2)]
    table = [[rate(*each, 1000 * turn, 0.25) for each in contenders] for turn in range(rounds)]
    one, two, wired = zip(*table, strict=True)
    for (strategy, solvers), rates in zip(contenders, (one, two, wired), strict=True):
        print(f"{strategy} x {solvers}: {statistics.fmean(rates):,.0f} iterations/s")
    card.at_least("rate of two independent solvers, to one", ratio(two, one, True), 1.8)
    card.at_least("rate of one-to-n, to independent", ratio(wired, two, True), 0.7)

    if sys.platform == "linux" and memory_seconds:
        early, late = resident_kilobytes(memory_seconds)
        print(f"resident memory: {early:,} kB, and {late:,} kB {memory_seconds:.0f} s later")
        card.at_most("memory, late to early", Ratio.exact(late / early), 1.01)
    sys.exit(card.missed > 0)


if __name__ == "__main__":
    main()
