"""A deterministic run is the same on threads and on any number of ranks. Run on four ranks."""

import warnings

from mpi4py import MPI

import posl_core as posl
from harness import save, solver

world = MPI.COMM_WORLD
warnings.simplefilter("ignore", posl.PoslWarning)
WALK = "I_perm -> while (ITR < {}) [R_AS -> V_AS -> S_first -> [send(A_AI) min {}]]"
MIXED = save(
    solver(WALK.format(300, "CM_best"), "a")
    + solver(WALK.format(9999, "CM_first"), "b")
    + "[a.A_AI(3), b.A_AI(2)] ~> [a.CM_best(3), b.CM_first(2)];",
    f"rank{world.rank}.posl",
)


def outcome(comm=None, **options):
    result = posl.solve("cap", deterministic=True, comm=comm, **options)
    counters = [each._replace(rank=0) for each in result.solvers]
    return result.status, list(result.values), result.winner, result.iterations, counters


for seed, options in enumerate(
    [
        {"instance": 13, "strategy": "one-to-n", "solvers": 7},
        {"instance": 13, "strategy": "ring", "solvers": 3},
        {"instance": 14, "strategy": "default", "solvers": 5},
        {"instance": 3, "strategy": "default", "solvers": 6},  # all solve at once
        {"instance": 20, "strategy": MIXED, "max_iterations": 700},
    ]
):
    expected = outcome(seed=seed, **options)
    for size in (4, 3, 2):  # 3 leaves the last rank as a team of one
        part = world.Split(world.rank // size)
        assert outcome(part, seed=seed, **options) == expected, (options, size)
        part.Free()

world.Barrier()
if world.rank == 0:
    print("passed")
