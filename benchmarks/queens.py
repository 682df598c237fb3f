"""N queens on one core, beside the C Adaptive Search; and what ten million of them take."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import click

from measure import Ratio, Scorecard, pin_to_one_core, ratio, report, solve
from peers import adaptive_search, find_peer

HUGE = 10_000_000
SOLVE = [str(Path(sys.executable).with_name("posl")), "solve", "--plugin", "nqp", "--solvers", "1"]


def whole_process(queens: int, *options: str) -> tuple[float, float, int]:
    """Return the seconds of a search, those of its process, and the peak of resident bytes."""
    with tempfile.TemporaryFile() as output:
        began = time.perf_counter()
        with subprocess.Popen(
            [*SOLVE, f"--instance={queens}", "--json", *options], stdout=output
        ) as job:
            peak = os.wait4(job.pid, 0)[2].ru_maxrss * 1024
        total = time.perf_counter() - began
        output.seek(max(0, output.tell() - 20_000))
        tail = output.read().decode()
    return json.JSONDecoder().raw_decode(tail.partition('"seconds": ')[2])[0], total, peak


@click.command(help=__doc__)
@click.option("--peers", type=Path, help="The folder that holds the peer's `queens` binary.")
@click.option("--runs", default=8, show_default=True)
def main(peers: Path | None, runs: int) -> None:
    """Measure memory first: a child's peak starts from its parent's."""
    pin_to_one_core()
    card = Scorecard()
    (_, _, base), (search, total, peak) = whole_process(1000), whole_process(HUGE)
    print(f"{HUGE:,} queens: {search:.2f} s of search, {total:.2f} s with the check and the JSON")
    card.at_most("bytes a queen", Ratio.exact((peak - base) / HUGE), 40)
    late = [
        whole_process(HUGE, f"--strategy={strategy}", f"--time-limit={limit}")[0] - limit
        for strategy, limit in (("default", 0.05), ("default", 0.4), ("simple", 2), ("tabu", 2))
    ]
    card.at_most("seconds past the time limit", Ratio(max(late), min(late), max(late)), 0.2)

    peer = find_peer(peers, "queens")
    ours, theirs = [], []
    for seed in range(1, 101):
        ours.append(solve("nqp", 30_000, seed))
        if peer and seed % 33 == 0:
            theirs.append(adaptive_search(peer, 30_000, seed))
    seconds = report("30,000", ours)
    if theirs:
        speed_up = ratio(report("30,000, C Adaptive Search", theirs), seconds)
        card.at_least("speed-up of default over the C Adaptive Search", speed_up, 100)

    pairs = [(solve("nqp", HUGE, seed), solve("nqp", HUGE // 10, seed)) for seed in range(runs)]
    large, small = (
        report(f"{n:,}", [p[k] for p in pairs]) for k, n in enumerate((HUGE, HUGE // 10))
    )
    card.at_most("time of ten million, to one million", ratio(large, small, paired=True), 20)
    sys.exit(card.missed > 0)


if __name__ == "__main__":
    main()
