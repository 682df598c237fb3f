"""Recognising a tour: a permutation whose cost comes from which values are next to each other."""

import math
import random

from posl_core.common.tracebacks import blaming
from posl_core.interface.problem import Problem, plain_cost
from posl_core.interface.variables import Permutation

_SMALLEST = 12
_TRIALS = 4


def is_tour(problem: Problem) -> bool:
    """Whether a Python problem's objective behaves as a sum over adjacent values, in a few trials.

    Exchanging two segments then has an effect that does not depend on the order within them.
    """
    variables = getattr(problem, "variables", None)
    is_python = type(problem).kernel is Problem.kernel and hasattr(problem, "cost")
    if not (is_python and problem.sense and isinstance(variables, Permutation)):
        return False
    if variables.size < _SMALLEST or hasattr(problem, "swap_deltas"):  # it is made for swaps
        return False
    rng, x, middle = random.Random(0), list(variables.example()), variables.size // 2

    def effect() -> float:
        exchanged = [x[0], *x[middle:-1], *x[1:middle], x[-1]]
        with blaming(f"{type(problem).__name__}.cost"):
            before, after = plain_cost(problem, x), plain_cost(problem, exchanged)
        return after[0] - before[0] if len(before) == 1 else math.nan

    effects = []
    for _ in range(_TRIALS):
        rng.shuffle(x)
        effects.append(effect())
        for inside in (slice(2, middle - 1), slice(middle + 1, -2)):
            x[inside] = rng.sample(x[inside], len(x[inside]))
        if not math.isclose(effects[-1], effect(), rel_tol=1e-6, abs_tol=1e-9):
            return False
    return any(abs(each) > 1e-9 for each in effects)
