"""An improvement during a run, and a cost as users see it."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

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


def split_cost(cost: tuple[float, ...], objective: int) -> tuple[float, float | None]:
    """Return the total violation and the objective, each as an `int` if it is whole."""
    if not objective:
        return _plain(sum(cost)), None
    return _plain(sum(cost[:-1])), _plain(objective * cost[-1])


def _plain(number: float) -> float:
    return int(number) if number % 1 == 0 and abs(number) < 2**53 else number
