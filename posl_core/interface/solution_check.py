"""Whether a kernel's cost agrees with what the problem's Python side says."""

import math
from collections.abc import Sequence
from typing import Any

from posl_core.common.tracebacks import blaming
from posl_core.interface.problem import Problem, plain_cost


def same_cost(ours: Sequence[float], theirs: Sequence[float]) -> bool:
    """Compare two costs, allowing for rounding unless both are whole."""
    return len(ours) == len(theirs) and all(
        a == b or (bool(a % 1 or b % 1 or a > 2**53) and math.isclose(a, b, abs_tol=1e-9))
        for a, b in zip(ours, theirs, strict=True)
    )


def disagreement(
    problem: Problem,
    objective: int,
    cost: Sequence[float],
    values: Sequence[Any],
    solution: Sequence[Any] | None = None,
) -> str | None:
    """Return how the checker, or a Python `cost`, contradicts the kernel's `cost`, if one does.

    `solution` is what `values` decode to, if the caller has that already.
    """
    violation = sum(cost[:-1] if objective else cost)
    with blaming(f"the checker of {problem.name}"):
        solution = problem.decode(values) if solution is None else solution
        flaw = problem.check(solution)
        if flaw and not violation:
            return f"a cost of 0 went to what its checker rejects: {flaw}"
        if violation and not flaw:
            return f"a cost of {violation:g} went to what its checker accepts"
        exact = problem.objective(solution) if objective and not flaw else None
        if exact is not None and not math.isclose(
            objective * cost[-1], exact, rel_tol=1e-7, abs_tol=1e-6
        ):
            return f"an objective of {objective * cost[-1]} went to one of {exact}"
        if hasattr(problem, "cost"):
            stated = [*cost[:-1], cost[-1] * (objective or 1)]
            if not same_cost(stated, expected := plain_cost(problem, values)):
                return f"a cost of {stated} went to what its cost method gives {expected}"
    return None
