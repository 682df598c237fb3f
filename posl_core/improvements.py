"""Telling a callback of each improvement."""

from __future__ import annotations

import dataclasses
import functools
import threading
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from posl_core.faults import blaming
from posl_core.problem import Problem

if TYPE_CHECKING:
    from numpy.typing import NDArray


@dataclasses.dataclass(frozen=True)
class Improvement:
    """A configuration that is better than any before it."""

    seconds: float
    solver: str
    iterations: int
    cost: float
    objective: float | None
    _decode: Callable[[], Sequence[Any]] = dataclasses.field(repr=False, compare=False)

    @functools.cached_property
    def solution(self) -> NDArray[Any]:
        """Worked out when it is first read, since most improvements are soon overtaken."""
        import numpy as np

        return np.asarray(self._decode())


Callback = Callable[[Improvement], object]


class Herald:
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


def split_cost(cost: tuple[float, ...], objective: int) -> tuple[float, float | None]:
    """Return the total violation and the objective, each as an `int` if it is whole."""
    if not objective:
        return _plain(sum(cost)), None
    return _plain(sum(cost[:-1])), _plain(objective * cost[-1])


def _plain(number: float) -> float:
    return int(number) if number % 1 == 0 and abs(number) < 2**53 else number
