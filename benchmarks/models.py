"""How set-up grows with a model, and what composing a global constraint costs."""

import multiprocessing
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

import click
import numpy as np

import posl_cbls as cbls
import posl_core as posl
from measure import Ratio, Scorecard, pin_to_one_core, ratio
from posl_minizinc import FlatZinc
from posl_mip import Mip

ROWS_A_COLUMN = 10


class SetUp(NamedTuple):
    """What one file took."""

    reading: float
    compiling: float
    megabytes: float
    microseconds: float


def write_cover(path: Path, nonzeros: int) -> None:
    """Write a random set-covering problem. Rows and columns keep their lengths as it grows."""
    columns, rows = nonzeros // ROWS_A_COLUMN, nonzeros // 50
    generator, band = np.random.default_rng(0), rows // ROWS_A_COLUMN
    hits = generator.integers(band, size=(columns, ROWS_A_COLUMN)) + band * np.arange(ROWS_A_COLUMN)
    with path.open("w") as file:
        file.write("NAME cover\nROWS\n N cost\n")
        file.writelines(f" G r{row}\n" for row in range(rows))
        file.write("COLUMNS\n M 'MARKER' 'INTORG'\n")
        for column, hit in enumerate(hits):
            file.write(f" x{column} cost {1 + column % 9}\n")
            file.writelines(f" x{column} r{row} 1\n" for row in hit.tolist())
        file.write(" M 'MARKER' 'INTEND'\nRHS\n")
        file.writelines(f" b r{row} 1\n" for row in range(rows))
        file.write("ENDATA\n")


def write_flatzinc(path: Path, megabytes: int) -> None:
    """Write reified comparisons and clauses over them, as MiniZinc writes its decompositions."""
    count, generator = megabytes * 10**6 // 252, np.random.default_rng(0)
    size = count // 10
    pairs = generator.integers(size, size=(count, 2)).tolist()
    with path.open("w") as file:
        file.write("array [1..2] of int: difference = [1,-1];\n")
        file.writelines(f"var 1..100: X_INTRODUCED_{k}_ :: output_var;\n" for k in range(size))
        truths = [f"X_INTRODUCED_{size + k}_" for k in range(count)]
        file.writelines(f"var bool: {b} ::var_is_introduced :: is_defined_var;\n" for b in truths)
        for k, (i, j) in enumerate(pairs):
            args = f"difference,[X_INTRODUCED_{i}_,X_INTRODUCED_{j}_],-3,{truths[k]}"
            file.write(f"constraint int_lin_le_reif({args}):: defines_var({truths[k]});\n")
            if k % 2:
                file.write(f"constraint array_bool_or([{truths[k - 1]},{truths[k]}],true);\n")
        file.write("solve satisfy;\n")


def _set_up(path: Path) -> SetUp:
    began = time.perf_counter()
    problem = (FlatZinc if path.suffix == ".fzn" else Mip).parse(str(path))
    read = time.perf_counter()
    problem.infeasible()
    problem.kernel()
    compiled = time.perf_counter()
    result = posl.solve(problem, solvers=1, seed=1, max_iterations=200_000)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
    return SetUp(read - began, compiled - read, peak, 1e6 * result.seconds / result.iterations)


def set_up(label: str, path: Path) -> SetUp:
    """Read, compile and search in a new process, whose peak of memory is its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        took = pool.submit(_set_up, path).result()
    print(
        f"{label}, {path.stat().st_size / 1e6:.0f} MB: read in {took.reading:.1f} s, compiled in "
        f"{took.compiling:.1f} s, {took.megabytes:.0f} MB, "
        f"{took.microseconds:.0f} µs an iteration",
        flush=True,
    )
    return took


def seconds_an_iteration(is_composed: bool, seed: int) -> float:
    """Search for 100 different values among 99, which never ends and never needs mere swaps."""
    model = cbls.Model()
    x = model.integers(100, 1, 99)
    clashes = cbls.clique(x).where(cbls.equal).count()
    model.add(clashes == 0 if is_composed else cbls.all_different(x))
    result = model.solve(solvers=1, seed=seed, max_iterations=50_000).result
    return result.seconds / result.iterations


@click.command(help=__doc__)
def main() -> None:
    """Measure memory first: a child's peak starts from its parent's."""
    pin_to_one_core()
    card = Scorecard()
    with tempfile.TemporaryDirectory() as folder:
        mps, fzn, took = Path(folder, "cover.mps"), Path(folder, "clauses.fzn"), []
        for nonzeros in (10**6, 10**7):
            write_cover(mps, nonzeros)
            took.append(set_up(f"{nonzeros:,} non-zeros", mps))
        small, large = took
        growth = (large.reading + large.compiling) / (small.reading + small.compiling)
        card.at_most("set-up of ten times the non-zeros", Ratio.exact(growth), 15)
        card.at_most("its memory", Ratio.exact(large.megabytes / small.megabytes), 11)
        for megabytes in (5, 50):
            write_flatzinc(fzn, megabytes)
            took.append(set_up("FlatZinc", fzn))
        card.at_most("seconds to read 50 MB of FlatZinc", Ratio.exact(took[-1].reading), 10)

    pairs = [
        (seconds_an_iteration(True, seed), seconds_an_iteration(False, seed)) for seed in range(20)
    ]
    composed, built_in = zip(*pairs, strict=True)
    print(f"all-different: {1e6 * np.mean(built_in):.2f} µs an iteration")
    card.at_most("composed, to built in", ratio(composed, built_in, paired=True), 3)
    sys.exit(card.missed > 0)


if __name__ == "__main__":
    main()
