"""Telling the caller's callback of each improvement."""

import functools
import threading
from typing import Any

from posl_core.common.tracebacks import blaming
from posl_core.interface.problem import Problem
from posl_core.results.improvements import Callback, Improvement, split_cost


class ImprovementCallback:
    """Passes on what beats every solver's earlier best, one call at a time."""

    def __init__(self, callback: Callback, problem: Problem, objective: int) -> None:
        self._callback, self._problem, self._objective = callback, problem, objective
        self._lock = threading.Lock()
        self._best: tuple[float, ...] | None = None
        self._stopped = False

    def announce(
        self, seconds: float, solver: str, iterations: int, cost: tuple[float, ...], values: Any
    ) -> bool:
        """Return whether the callback wants the run to stop."""
        with self._lock, blaming("the callback"):
            if not self._stopped and (self._best is None or cost < self._best):
                self._best = cost
                levels = split_cost(cost, self._objective)
                decode = functools.partial(self._problem.decode, values)
                news = Improvement(seconds, solver, iterations, *levels, decode)
                self._stopped = bool(self._callback(news))
            return self._stopped
