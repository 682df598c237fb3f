"""Running the solvers to beat. Their binaries are the user's, in one folder."""

import re
import subprocess
import time
from pathlib import Path

from measure import Run, skip

SQUARES = [  # the C Adaptive Search numbers them from 0
    "16:1,1,1,1,2,2,2,2,3,3,3,3,4,4,4,4,5,5,5,5,6",
    "112:50,42,37,35,33,29,27,25,24,19,18,17,16,15,11,9,8,7,6,4,2",
    "228:2,7,9,10,15,16,17,18,22,23,25,28,36,39,42,56,57,68,69,72,73,87,99",
    "326:1,6,10,11,14,15,18,24,29,32,43,44,53,56,63,65,71,80,83,101,104,106,119,142",
    "479:5,6,17,23,24,26,28,29,35,43,44,52,60,68,77,86,130,140,150,155,160,164,174,175",
    "524:9,12,20,21,33,35,37,39,54,55,61,62,87,90,98,101,125,132,135,141,145,159,163,164,220",
]


def find_peer(folder: Path | None, name: str) -> Path | None:
    """Return a peer's file, or say that it is missing."""
    if folder and (folder / name).exists():
        return folder / name
    skip(f"the comparison with `{name}`", "that file is missing (see --peers)")
    return None


def _figures(command: list[object], pattern: str) -> tuple[float, int]:
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=True)
    if (found := re.search(pattern, done.stdout)) is None:
        raise RuntimeError(f"cannot read the output of {command[0]}")
    return float(found[1]), int(found[2])


def adaptive_search(program: Path, size: int, seed: int) -> Run:
    """Run a program of the C Adaptive Search, which reports the time of its search alone."""
    return Run(*_figures([program, "-s", seed, size], r"in ([0-9.]+) secs .*cost: 0, iters: (\d+)"))


def original_posl(program: Path, problem: str, instance: str, strategy: Path) -> Run:
    """Run the original POSL, which seeds itself and reports milliseconds."""
    milliseconds, iterations = _figures([program, problem, instance, strategy], r"(\d+) (\d+) \w")
    return Run(milliseconds / 1000, iterations)


def cp_sat_ruler(marks: int, length: int, seed: int) -> Run:
    """Run OR-Tools CP-SAT with one worker on the textbook model. Raises ImportError without it."""
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    x = [model.new_int_var(0, length, "") for _ in range(marks)]
    gaps = {(i, j): model.new_int_var(1, length, "") for j in range(marks) for i in range(j)}
    for (i, j), gap in gaps.items():
        model.add(gap == x[j] - x[i])
    model.add_all_different(gaps.values())
    model.add(x[0] == 0)
    model.add(x[-1] == length)
    model.add(gaps[0, 1] < gaps[marks - 2, marks - 1])
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.random_seed = 1, seed
    began = time.perf_counter()
    solved = solver.solve(model) == cp_model.OPTIMAL
    return Run(time.perf_counter() - began, solver.num_branches, solved)
