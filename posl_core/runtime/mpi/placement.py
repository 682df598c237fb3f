"""Which rank runs which solver."""

from posl_core.language.compiler import SolverSet


def place(solver_set: SolverSet, ranks: int) -> list[int]:
    """Return each solver's rank. Loads differ by one at most, and linked solvers stay together."""
    count = len(solver_set.solvers)
    parents = list(range(count))

    def group(solver: int) -> int:
        while parents[solver] != solver:
            parents[solver] = parents[parents[solver]]
            solver = parents[solver]
        return solver

    for link in solver_set.links:
        groups = {group(port.solver) for port in (*link.jacks, *link.outlets)}
        first = min(groups)
        for other in groups:
            parents[other] = first

    homes = [0] * count
    for position, solver in enumerate(sorted(range(count), key=group)):
        homes[solver] = position * min(ranks, count) // count
    return homes
