"""POSL's `adaptive-search` beside the C Adaptive Search, and what `default` adds to that.

The first speed-up compares two programs of one method. The second compares two methods in POSL.
"""

import sys
import time
from pathlib import Path

import click

from measure import Run, Scorecard, pin_to_one_core, ratio, report, solve
from peers import SQUARES, adaptive_search, find_peer

PEER = "C Adaptive Search"
RACES = {  # our instance, and the peer's program and argument
    "cap": ("17", "costas", 17),
    "nqp": ("10000", "queens", 10_000),
    "msp": ("50", "magic-square", 50),
    "aip": ("50", "all-interval", 50),
    "npp": ("2304", "partit", 2304),
    "psp": (SQUARES[1], "perfect-square", 1),
}
LIMIT = 20  # seconds for one of our runs


def race(plugin: str, peer: Path | None, runs: int, seconds: float) -> dict[str, list[Run]]:
    """Run each contender for each seed in turn, until the runs are made or the time is up."""
    instance, _, argument = RACES[plugin]
    samples: dict[str, list[Run]] = {"adaptive-search": [], "default": [], PEER: []}
    deadline = time.monotonic() + seconds
    for seed in range(1, runs + 1):
        for strategy in ("adaptive-search", "default"):
            samples[strategy].append(solve(plugin, instance, seed, strategy, LIMIT))
        if peer:
            samples[PEER].append(adaptive_search(peer, argument, seed))
        if time.monotonic() > deadline:
            break
    return {name: sample for name, sample in samples.items() if sample}


@click.command(help=__doc__)
@click.option("--peers", type=Path, help="The folder that holds the peer's binaries.")
@click.option("--plugin", "plugins", type=click.Choice(list(RACES)), multiple=True, default=RACES)
@click.option("--runs", default=200, show_default=True, help="At most, for each problem.")
@click.option("--seconds", default=30.0, show_default=True, help="For each problem.")
def main(peers: Path | None, plugins: tuple[str, ...], runs: int, seconds: float) -> None:
    """Print the means of each contender, and then the two speed-ups."""
    pin_to_one_core()
    card = Scorecard()
    for plugin in plugins:
        instance, program, _ = RACES[plugin]
        label = f"{plugin} {instance.partition(':')[0]}"
        samples = race(plugin, find_peer(peers, program), runs, seconds)
        times = {name: report(f"{label}, {name}", sample) for name, sample in samples.items()}
        for slow, fast in ((PEER, "adaptive-search"), ("adaptive-search", "default")):
            if slow in samples:
                # A run that was cut short adds its time, and no solution.
                shares = [sum(run.solved for run in samples[name]) for name in (slow, fast)]
                print(f"{label}, speed-up of {fast} over {slow}: ", end="")
                print(
                    ratio([each * shares[1] / shares[0] for each in times[slow]], times[fast])
                    if all(shares)
                    else "unknown, since one found no solution"
                )
        if plugin == "npp" and PEER in samples:
            ours, theirs = (
                [run.iterations for run in samples[n]] for n in ("adaptive-search", PEER)
            )
            card.at_most(f"{label}, iterations to those of the {PEER}", ratio(ours, theirs), 1.3)
    sys.exit(card.missed > 0)


if __name__ == "__main__":
    main()
