"""Golomb rulers on one core, beside OR-Tools CP-SAT if it is installed."""

import importlib.util
import sys

import click

from measure import Scorecard, pin_to_one_core, ratio, report, skip, solve
from peers import cp_sat_ruler


@click.command(help=__doc__)
@click.option("--runs", default=50, show_default=True)
@click.option("--beyond", default=60.0, show_default=True, help="Seconds for 14-127.")
def main(runs: int, beyond: float) -> None:
    """Alternate fifty of our runs with one of the peer's; then time the harder instances."""
    pin_to_one_core()
    card = Scorecard()
    if not (has_peer := importlib.util.find_spec("ortools") is not None):
        skip("the comparison with CP-SAT", "ortools is not installed")
    ours, theirs = [], []
    for seed in range(4 * runs):
        ours.append(solve("grp", "11-72", seed))
        if has_peer and seed % 50 == 0:
            theirs.append(cp_sat_ruler(11, 72, seed))
    seconds = report("11-72", ours)
    if theirs:
        speed_up = ratio(report("11-72, CP-SAT", theirs), seconds)
        card.at_least("speed-up of default over CP-SAT", speed_up, 30)
    for instance, count, target in (("12-85", runs, 2), ("13-106", runs // 4, 20)):
        seconds = report(instance, [solve("grp", instance, seed) for seed in range(count)])
        card.at_most(f"seconds for {instance}", ratio(seconds, [1]), target)
    if beyond:
        report("14-127", [solve("grp", "14-127", 0, limit=beyond)])
    sys.exit(card.missed > 0)


if __name__ == "__main__":
    main()
