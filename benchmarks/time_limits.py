"""How long after its time limit the command returns, on instances that are slow to set up."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import click

from measure import Ratio, Scorecard
from models import write_flatzinc
from reading import random_terms

ROOT = Path(__file__).parent.parent
LIMITS = (0.5, 2, 5)


def write_equalities(path: Path, count: int) -> None:
    """Write an LP file of `count` equalities with ten terms each."""
    with path.open("w") as file:
        file.write("Minimize\n cost: x0\nSubject To\n")
        for row, terms in enumerate(random_terms(count)):
            left = " + ".join(f"{int(factor) % 9 + 1} x{k}" for k, factor in terms)
            file.write(f" r{row}: {left} = {100 + row % 99}\n")
        file.write("Generals\n" + "".join(f" x{k}\n" for k in sorted(used(count))) + "End\n")


def used(count: int) -> set[int]:
    """Return the columns that occur in the rows."""
    return {k for terms in random_terms(count) for k, _ in terms}


def seconds(plugin: str, instance: object, *options: object) -> float:
    """Return the time of the whole command, which must give a result."""
    words = ["solve", "--plugin", plugin, "--instance", instance, "--json", *options]
    began = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-m", "posl_core", *map(str, words)], capture_output=True, text=True
    )
    elapsed = time.perf_counter() - began
    if done.returncode > 1 or json.loads(done.stdout)["status"] == "infeasible":
        sys.exit(f"{plugin} did not search: {done.stderr}")
    return elapsed


@click.command(help=__doc__)
def main() -> None:
    """Start-up is the time of the same command on a tiny instance, with one iteration."""
    card = Scorecard()
    with tempfile.TemporaryDirectory() as folder:
        lp, tiny_lp, fzn, tiny_fzn = (Path(folder, n) for n in ("a.lp", "b.lp", "a.fzn", "b.fzn"))
        write_equalities(lp, 200_000)
        tiny_lp.write_text("Minimize\n x\nSubject To\n x + y >= 1\nEnd\n")
        write_flatzinc(fzn, 50)
        tiny_fzn.write_text("var 1..2: x;\nsolve satisfy;\n")
        for plugin, large, tiny in (
            ("mip", lp, tiny_lp),
            ("mip_one_way", lp, tiny_lp),
            ("fzn", fzn, tiny_fzn),
            ("vrp", "random-10000", "random-5"),
            ("jsp", "200x100", "3x3"),
        ):
            start_up = min(seconds(plugin, tiny, "--max-iterations", 1) for _ in range(2))
            late = [seconds(plugin, large, "--time-limit", t) - start_up - t for t in LIMITS]
            print(f"{plugin}: start-up {start_up:.2f} s; late by", *(f"{s:.2f}" for s in late))
            card.at_most(f"{plugin}: seconds past the limit, at worst", Ratio.exact(max(late)), 0.5)
    sys.exit(card.missed > 0)


if __name__ == "__main__":
    main()
