"""What `--trace` costs: the seconds of a search with it, to those of the same search without."""

import sys
import tempfile
from pathlib import Path

import click

import posl_core as posl
from measure import Scorecard, pin_to_one_core, ratio

SEARCHES = [("cap", "24", 30_000), ("sgp", "8-4-10", 5000), ("msp", "200", 3000)]


@click.command(help=__doc__)
@click.option("--pairs", default=40, show_default=True)
def main(pairs: int) -> None:
    """Short runs pay the most, since the samples thin out."""
    pin_to_one_core()
    card = Scorecard()
    with tempfile.TemporaryDirectory() as folder:
        for plugin, instance, iterations in SEARCHES:
            seconds: dict[Path | None, list[float]] = {Path(folder, "trace.json"): [], None: []}
            for seed in range(pairs):
                for trace, times in list(seconds.items())[:: (-1) ** seed]:
                    result = posl.solve(
                        plugin,
                        instance,
                        solvers=1,
                        seed=seed,
                        max_iterations=iterations,
                        trace=trace,
                    )
                    times.append(result.seconds)
            traced, plain = seconds.values()
            what = f"{plugin} {instance}, in runs of {sum(plain) / pairs:.3f} s"
            card.at_most(what, ratio(traced, plain, paired=True), 1.05)
    sys.exit(card.missed > 0)


if __name__ == "__main__":
    main()
