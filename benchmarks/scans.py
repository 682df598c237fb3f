"""Parallel scans: the iteration rate of Adaptive Search on two threads, to that on one."""

import click

import posl_core as posl
from measure import Scorecard, ratio

PROGRAM = """
use "adaptive-search";
solver scanner implements adaptive_search
  computation: I_rand, V_AS(TENURE, THREADS, threshold=0), S_best(PLATEAU), A_AI,
    R_rand(RESET_PERCENT)
[scanner];
"""
SIZES = {"msp": (20, 30, 45, 60, 100, 200, 400), "nqp": (500, 1000, 2000, 4000, 30_000, 300_000)}


@click.command(help=__doc__)
@click.option("--pairs", default=9, show_default=True)
def main(pairs: int) -> None:
    """Both runs of a pair make the same moves. There is no target."""
    Scorecard()
    for plugin, instances in SIZES.items():
        for instance in instances:
            size = instance**2 if plugin == "msp" else instance
            seconds: dict[int, list[float]] = {1: [], 2: []}
            for seed in range(pairs):
                for threads, times in seconds.items():
                    result = posl.solve(
                        plugin,
                        instance,
                        strategy=PROGRAM,
                        set={"THREADS": threads},
                        seed=seed,
                        max_iterations=max(50, 10**7 // size),
                    )
                    times.append(result.seconds)
            gain = ratio(seconds[1], seconds[2], paired=True)
            print(f"{plugin} {instance:,} ({size:,} variables): {gain}", flush=True)


if __name__ == "__main__":
    main()
