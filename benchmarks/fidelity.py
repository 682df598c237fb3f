"""The iterations of the thesis's strategies with one solver, against those of its tables."""

import sys

import click

from measure import Scorecard, ratio, solve

TABLES = {  # 2.3, 2.9 and 2.16
    "sgp": {"5-3-7": 2907, "8-4-7": 338, "9-4-8": 346},
    "nqp": {"250": 8898, "500": 4203, "1000": 2766, "3000": 2191, "6000": 3339},
    "grp": {"8-34": 10_745, "10-55": 446_913},
}


@click.command(help=__doc__)
@click.option("--runs", default=30, show_default=True)
def main(runs: int) -> None:
    """Run `independent` as often as the thesis did."""
    card = Scorecard()
    for plugin, table in TABLES.items():
        for instance, theirs in table.items():
            ours = [solve(plugin, instance, seed, "independent").iterations for seed in range(runs)]
            label = f"{plugin} {instance}: {sum(ours) / runs:,.0f} iterations, to {theirs:,}"
            card.at_most(label, ratio(ours, [theirs]), 2)
    sys.exit(card.missed > 0)


if __name__ == "__main__":
    main()
