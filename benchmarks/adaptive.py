"""Magic squares, series, partitions and square placement, beside the C Adaptive Search.

This runs `default`, which is another algorithm than the peer's; see like_for_like.py.
"""

import sys
from pathlib import Path

import click

from measure import Ratio, Scorecard, pin_to_one_core, ratio, report, solve
from peers import SQUARES, adaptive_search, find_peer

RACES = [  # our plugin and instance, the peer's program and argument, and the target
    ("msp", "100", "magic-square", 100, 5),
    ("aip", "200", "all-interval", 200, 5),
    ("npp", "2304", "partit", 2304, 5),
    ("psp", SQUARES[1], "perfect-square", 1, 3),
]
LARGER = [("msp", "200"), ("msp", "500"), ("aip", "300"), ("aip", "2000"), ("npp", "100000")]


@click.command(help=__doc__)
@click.option("--peers", type=Path, help="The folder that holds the peer's binaries.")
@click.option("--peer-runs", default=10, show_default=True, help="We run ten times as often.")
def main(peers: Path | None, peer_runs: int) -> None:
    """Alternate between the contenders."""
    pin_to_one_core()
    card = Scorecard()
    for plugin, instance, program, argument, target in RACES:
        peer = find_peer(peers, program)
        ours, theirs = [], []
        for seed in range(1, 10 * peer_runs + 1):
            ours.append(solve(plugin, instance, seed))
            if peer and seed % 10 == 0:
                theirs.append(adaptive_search(peer, argument, seed))
        seconds = report(label := f"{plugin} {instance.partition(':')[0]}", ours)
        if theirs:
            speed_up = ratio(report(f"{label}, C Adaptive Search", theirs), seconds)
            card.at_least(
                f"{label}, speed-up of default over the C Adaptive Search", speed_up, target
            )
    for plugin, instance in [*LARGER, *(("psp", text) for text in SQUARES if text != SQUARES[1])]:
        runs = [solve(plugin, instance, seed, limit=60) for seed in range(10)]
        report(label := f"{plugin} {instance.partition(':')[0]}", runs)
        card.at_least(f"{label}, runs solved", Ratio.exact(sum(run.solved for run in runs)), 10)
    sys.exit(card.missed > 0)


if __name__ == "__main__":
    main()
