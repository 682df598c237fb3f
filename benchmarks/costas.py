"""Time and iterations to a Costas array on one core, beside the C Adaptive Search."""

import os
import statistics
import sys
from pathlib import Path

import click

from measure import Run, Scorecard, pin_to_one_core, ratio, solve
from peers import adaptive_search, find_peer
from posl_core.engine.base import cpu

PAPER_ITERATIONS = {16: 12_665, 17: 73_430, 18: 395_838}  # Diaz et al., Table I
SPEED_UPS = {"avx512": 5, "avx2": 3, "neon": 3}


def run_posl(strategy: str, simd: str, order: int, seed: int) -> Run:
    """Solve with one instruction set."""
    os.environ["POSL_SIMD"] = simd
    return solve("cap", order, seed, strategy)


@click.command(help=__doc__)
@click.option("--peers", type=Path, help="The folder that holds the peer's `costas` binary.")
@click.option("--order", "orders", type=int, multiple=True, default=(16, 17, 18))
@click.option("--runs", default=100, show_default=True)
def main(peers: Path | None, orders: tuple[int, ...], runs: int) -> None:
    """Run every contender once for each seed in turn, so that drift hits them alike."""
    pin_to_one_core()
    card = Scorecard()
    peer = find_peer(peers, "costas")
    vectors = [name for name in reversed(cpu.available()) if name != "scalar"] or ["scalar"]
    contenders = [("default", simd) for simd in vectors] + [("adaptive-search", vectors[0])]

    for order in orders:
        samples: dict[tuple[str, str], list[Run]] = {}
        for seed in range(1, runs + 1):
            for contender in contenders:
                samples.setdefault(contender, []).append(run_posl(*contender, order, seed))
            if peer:
                samples.setdefault(("peer", "C"), []).append(adaptive_search(peer, order, seed))

        print(f"\norder {order}, means of {runs} runs")
        for (name, simd), sample in samples.items():
            seconds, iterations, _ = map(statistics.fmean, zip(*sample, strict=True))
            each = 1e6 * seconds / iterations
            print(f"  {name:16}{simd:8}{seconds:9.4f} s{iterations:11,.0f} x {each:.2f} us")
        for name, simd in contenders if peer else ():
            theirs = [run.seconds for run in samples["peer", "C"]]
            speed_up = ratio(theirs, [run.seconds for run in samples[name, simd]])
            what = f"speed-up of {name}, {simd}, over the C Adaptive Search"
            if name == "default" and order >= 17 and simd in SPEED_UPS:
                card.at_least(what, speed_up, SPEED_UPS[simd])
            else:
                print(f"{what}: {speed_up}")
        if order in PAPER_ITERATIONS:
            counts = [run.iterations for run in samples[contenders[-1]]]
            share = ratio(counts, [PAPER_ITERATIONS[order]])
            card.at_most("iterations of adaptive-search, to the paper's", share, 1.3)
    sys.exit(card.missed > 0)


if __name__ == "__main__":
    main()
