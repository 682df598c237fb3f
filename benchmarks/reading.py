"""The time and memory that reading a large MPS or LP file takes, beside HiGHS's reader."""

import importlib
import multiprocessing
import re
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

import click
import numpy as np

from measure import Ratio, Scorecard, pin_to_one_core

TERMS = 10


class Reading(NamedTuple):
    """What one reader took, and what it found."""

    seconds: float
    megabytes: float
    nonzeros: int


def random_terms(count: int) -> Iterator[list[tuple[int, float]]]:
    """Yield `count` lists of different indices below `count`, each with a coefficient."""
    generator, band = np.random.default_rng(0), count // TERMS
    for _ in range(count):
        indices = generator.integers(band, size=TERMS) + band * np.arange(TERMS)
        factors = generator.integers(1, 4000, size=TERMS) / 8
        yield list(zip(indices.tolist(), factors.tolist(), strict=True))


def mps_lines(megabytes: float) -> Iterator[str]:
    """Yield a square program in the layout of MIPLIB's files."""
    count = int(megabytes * 1e6 / 510)
    yield "NAME          random\nROWS\n N  cost\n"
    yield from (f" L  r{row}\n" for row in range(count))
    yield "COLUMNS\n    MARKER    'MARKER'                 'INTORG'\n"
    for column, terms in enumerate(random_terms(count)):
        yield f"    x{column:<7}  cost      {1 + column % 9:12}\n"
        yield from (f"    x{column:<7}  r{row:<7}  {factor:12}\n" for row, factor in terms)
    yield "    MARKER    'MARKER'                 'INTEND'\nRHS\n"
    yield from (f"    rhs       r{row:<7}  {row % 999:12}\n" for row in range(count))
    yield "BOUNDS\n"
    yield from (f" UP bound     x{column:<7}  {9:12}\n" for column in range(count))
    yield "ENDATA\n"


def lp_lines(megabytes: float) -> Iterator[str]:
    """Yield a square program with a row on each line."""
    count = int(megabytes * 1e6 / 225)
    yield "Minimize\n cost:\n"
    yield from (f" + {1 + column % 9} x{column}\n" for column in range(count))
    yield "Subject To\n"
    for row, terms in enumerate(random_terms(count)):
        yield f" r{row}: {' + '.join(f'{factor} x{k}' for k, factor in terms)} <= {row % 999}\n"
    yield "Bounds\n"
    yield from (f" x{column} <= 9\n" for column in range(count))
    yield "Generals\n"
    yield from (f" x{column}\n" for column in range(count))
    yield "End\n"


def ours() -> Callable[[str], int]:
    """Return POSL's reader, which gives the number of non-zeros."""
    from posl_mip.reader import read

    return lambda path: len(read(path).coefficients)


def highs() -> Callable[[str], int]:
    """Return HiGHS's."""
    solver = importlib.import_module("highspy").Highs()
    solver.silent()

    def read(path: str) -> int:
        solver.readModel(path)
        return int(solver.getNumNz())

    return read


def _measured(load: Callable[[], Callable[[str], int]], path: str) -> Reading:
    read, began = load(), time.process_time()
    nonzeros = read(path)
    seconds = time.process_time() - began
    (peak,) = re.findall(r"VmHWM:\s*(\d+) kB", Path("/proc/self/status").read_text())
    return Reading(seconds, int(peak) * 1024 / 1e6, nonzeros)


def measured(load: Callable[[], Callable[[str], int]], path: Path) -> Reading:
    """Read in a new process, whose peak of memory is its own. Imports are not timed."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measured, load, str(path)).result()


@click.command(help=__doc__)
@click.option("--megabytes", default=200.0, show_default=True, help="About the size of each file.")
@click.option("--rounds", default=3, show_default=True, help="The quickest one counts.")
def main(megabytes: float, rounds: int) -> None:
    """Times are CPU seconds, with the file in the system's cache."""
    pin_to_one_core()
    card = Scorecard()
    for kind, lines in (("MPS", mps_lines), ("LP", lp_lines)):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, f"random.{kind.lower()}")
            with path.open("w") as file:
                file.writelines(lines(megabytes))
            pairs = [(measured(ours, path), measured(highs, path)) for _ in range(rounds)]
            size = path.stat().st_size / 1e6
        mine, theirs = map(min, zip(*pairs, strict=True))
        if mine.nonzeros != theirs.nonzeros:
            sys.exit(f"POSL read {mine.nonzeros:,} non-zeros, and HiGHS {theirs.nonzeros:,}")
        for name, took in (("POSL", mine), ("HiGHS", theirs)):
            print(f"{kind}, {size:.0f} MB, {name}: {took.seconds:.2f} s, {took.megabytes:.0f} MB")
        card.at_most(f"{kind} time, to HiGHS's", Ratio.exact(mine.seconds / theirs.seconds), 1)
        memory = Ratio.exact(mine.megabytes / theirs.megabytes)
        card.at_most(f"{kind} memory, to HiGHS's", memory, 2)
    sys.exit(card.missed > 0)


if __name__ == "__main__":
    main()
