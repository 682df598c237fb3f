"""Magic squares, series, partitions and square placement, beside the C Adaptive Search."""

import sys
from pathlib import Path

import click

from measure import Scorecard, pin_to_one_core, ratio, report, solve
from peers import adaptive_search, find_peer

SQUARES = [  # the peer numbers them from 0
    "16:1,1,1,1,2,2,2,2,3,3,3,3,4,4,4,4,5,5,5,5,6",
    "112:50,42,37,35,33,29,27,25,24,19,18,17,16,15,11,9,8,7,6,4,2",
    "228:2,7,9,10,15,16,17,18,22,23,25,28,36,39,42,56,57,68,69,72,73,87,99",
    "326:1,6,10,11,14,15,18,24,29,32,43,44,53,56,63,65,71,80,83,101,104,106,119,142",
    "479:5,6,17,23,24,26,28,29,35,43,44,52,60,68,77,86,130,140,150,155,160,164,174,175",
    "524:9,12,20,21,33,35,37,39,54,55,61,62,87,90,98,101,125,132,135,141,145,159,163,164,220",
]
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
            card.at_least("speed-up", speed_up, target)
    for plugin, instance in [*LARGER, *(("psp", text) for text in SQUARES if text != SQUARES[1])]:
        runs = [solve(plugin, instance, seed, limit=60) for seed in range(10)]
        report(f"{plugin} {instance.partition(':')[0]}", runs)
        card.missed += not all(run.solved for run in runs)
    sys.exit(card.missed > 0)


if __name__ == "__main__":
    main()
