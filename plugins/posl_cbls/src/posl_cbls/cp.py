"""The report's start: a first solution from a CP solver, with ever more constraints dropped.

CP-SAT runs in a process of its own. So it can be stopped at once, and its copy of HiGHS never
meets that of a highspy which the caller has imported.
"""

import concurrent.futures
import math
import pickle
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np

import posl_core as posl
from posl_cbls.blueprint import search_bounds
from posl_cbls.programs import Flags, Floats, LinearProgram
from posl_cbls.reduction import tightened

RELAXATIONS = 6
_LARGEST = 1e15  # of a row's sum, for CP-SAT's 64-bit integers


def first_solution(search: Any, seconds: float) -> Any:
    """Return a configuration. If even the last try fails, each variable is nearest to 0."""
    posl.require("cp", "ortools")
    program = search.problem.linear_program()
    lower, upper = search_bounds(*tightened(program), program.integer, program)
    solution = np.clip(0, lower, upper)
    for attempt in range(RELAXATIONS + 1):
        task = _task(program, lower, upper, rows_of_try(program, attempt, search.rng))
        found = _solved(
            {**task, "seconds": seconds, "seed": int(search.rng.integers(2**31))}, search
        )
        if found is not None or search.halted:
            solution = solution if found is None else np.where(program.integer, found, solution)
            break
    return search.problem.encode(solution)


def rows_of_try(program: LinearProgram, attempt: int, generator: np.random.Generator) -> Flags:
    """Return the rows that are kept. Try r drops ceil(2^r / 100 |C|), the least important first."""
    count = len(program.levels)
    dropped = math.ceil(2**attempt * count / 100) if attempt else 0
    kept = np.ones(count, dtype=bool)
    kept[np.lexsort((generator.random(count), -program.levels))[:dropped]] = False
    return kept


def _task(program: LinearProgram, lower: Floats, upper: Floats, kept: Flags) -> dict[str, Any]:
    """Rows with continuous columns are left to the local search, and fractions are scaled away."""
    columns, fractional = program.columns, program.coefficients % 1 != 0
    scales = np.where(program.row_sums(fractional) > 0, 1e6, 1)
    largest = program.row_sums(abs(program.coefficients) * np.maximum(-lower, upper)[columns])
    kept = kept & (program.row_sums(~program.integer[columns]) == 0) & (largest * scales < _LARGEST)
    factors = _whole(np.rint(program.coefficients * scales[program.rows]))
    least = _whole(np.ceil(program.row_lower * scales - 1e-6))
    most = _whole(np.floor(program.row_upper * scales + 1e-6))
    spans = {
        row: slice(program.starts[row], program.starts[row + 1]) for row in np.flatnonzero(kept)
    }
    return {
        "bounds": np.where(program.integer, [lower, upper], 0).astype(np.int64).T.tolist(),
        "rows": [
            (columns[at].tolist(), factors[at].tolist(), int(least[row]), int(most[row]))
            for row, at in spans.items()
        ],
    }


def _whole(numbers: Floats) -> Any:
    return np.clip(numbers, -_LARGEST, _LARGEST).astype(np.int64)


def _solved(task: dict[str, Any], search: Any) -> list[int] | None:
    words = [sys.executable, "-P", str(Path(__file__).with_name("cp_worker.py"))]
    pipe = subprocess.PIPE
    with (
        subprocess.Popen(words, stdin=pipe, stdout=pipe, stderr=pipe, process_group=0) as worker,
        concurrent.futures.ThreadPoolExecutor(1) as pool,
    ):
        answer = pool.submit(worker.communicate, pickle.dumps(task))
        while not answer.done():
            if search.halted:
                worker.kill()
                return None
            concurrent.futures.wait([answer], 0.02)
    output, complaint = answer.result()
    if worker.returncode:
        raise posl.SolverError(
            f"CP-SAT failed: {complaint.decode(errors='replace').strip()[-300:]}"
        )
    found: list[int] | None = pickle.loads(output)
    return found
