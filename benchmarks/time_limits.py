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

LIMITS = (0.5, 2, 5)
# Does the start-up by solving a tiny instance, notes the machine's one monotonic clock, and then
# runs the command.
AFTER_START_UP = """
import sys, time
import posl_core, posl_core.cli.solve
posl_core.solve(sys.argv.pop(1), sys.argv.pop(1), max_iterations=1)
print(time.monotonic(), flush=True)
posl_core.cli.main()
"""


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


def lateness(plugin: str, instance: object, tiny: object, limit: float) -> float:
    """Return the seconds from the limit to the exit of the process, which must give a result."""
    words = [plugin, tiny, "solve", "--plugin", plugin, "--instance", instance, "--json"]
    done = subprocess.run(
        [sys.executable, "-c", AFTER_START_UP, *map(str, words), f"--time-limit={limit}"],
        capture_output=True,
        text=True,
    )
    ended = time.monotonic()
    began, _, result = done.stdout.partition("\n")
    if done.returncode > 1 or json.loads(result)["status"] == "infeasible":
        sys.exit(f"{plugin} did not search: {done.stderr}")
    return ended - float(began) - limit


@click.command(help=__doc__)
def main() -> None:
    """Try each plugin with each limit."""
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
            late = [lateness(plugin, large, tiny, limit) for limit in LIMITS]
            print(f"{plugin}: late by", *(f"{s:.2f}" for s in late))
            card.at_most(f"{plugin}: seconds past the limit, at worst", Ratio.exact(max(late)), 0.5)
    sys.exit(card.missed > 0)


if __name__ == "__main__":
    main()
