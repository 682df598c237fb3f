"""The checker's quick way through many conditions that are only logic over linear comparisons.

They are laid out as arrays while the model is set up, so that checking takes no Python step for
each. Whatever is of another kind, or too close to call, is left to `Valuation`.
"""

import array
import math
from collections.abc import Iterable

import numpy as np

from posl_cbls.expressions import Expression, Variable, are_variables
from posl_cbls.programs import TOLERANCE, Flags, Floats

_DEPTH = 8


class _Layer:
    """Rows that each say whether a sum of earlier values lies in a range."""

    def __init__(self) -> None:
        self.places, self.lengths, self.inputs = (array.array("q") for _ in range(3))
        self.factors, self.least, self.most = (array.array("d") for _ in range(3))

    def evaluate(self, values: Floats, is_doubtful: Flags) -> None:
        places, inputs = np.asarray(self.places), np.asarray(self.inputs)
        starts = np.cumsum(self.lengths) - self.lengths
        terms = np.asarray(self.factors) * values[inputs]
        sums, sizes = np.add.reduceat(terms, starts), np.add.reduceat(abs(terms), starts)
        gaps = np.maximum(self.least - sums, sums - self.most)
        has_fractions = np.logical_or.reduceat(terms != np.rint(terms), starts)
        error = np.where(has_fractions | (sizes > 2**52), 1e-15 * sizes * self.lengths, 0)
        is_clear = (gaps + error < TOLERANCE / 10) | (gaps - error > 2 * TOLERANCE)
        values[places] = gaps < TOLERANCE
        is_doubtful[places] = ~is_clear | np.logical_or.reduceat(is_doubtful[inputs], starts)


class Screen:
    """Some conditions over so many variables."""

    def __init__(self, conditions: Iterable[Expression], variable_count: int) -> None:
        self._layers = [_Layer() for _ in range(_DEPTH)]
        self._unknown = variable_count  # the place of every condition that has no row
        self._size = variable_count + 1
        laid: dict[Expression, tuple[int, int]] = {}
        self._tops = array.array("q")
        for condition in conditions:
            self._tops.append(self._lay(condition, laid, _DEPTH)[0])

    def _lay(
        self, part: Expression, laid: dict[Expression, tuple[int, int]], room: int
    ) -> tuple[int, int]:
        """Return the place of a value, and the number of layers beneath it."""
        if isinstance(part, Variable):
            return part.index if part.index >= 0 else self._unknown, 0
        if (known := laid.get(part)) is not None:
            return known
        if not (room and part.args and (row := _row(part))):
            return self._unknown, 0
        args = part.args
        if are_variables(args):
            inputs, depth = [arg.index for arg in args], 0  # type: ignore[attr-defined]
        else:
            beneath = [self._lay(arg, laid, room - 1) for arg in args]
            inputs, depth = [place for place, _ in beneath], max(height for _, height in beneath)
        if depth == _DEPTH or min(inputs) < 0:
            return self._unknown, 0
        layer = self._layers[depth]
        layer.places.append(self._size)
        layer.lengths.append(len(inputs))
        layer.inputs.extend(inputs)
        layer.factors.extend(row[0])
        layer.least.append(row[1])
        layer.most.append(row[2])
        laid[part] = self._size, depth + 1
        self._size += 1
        return laid[part]

    def judge(self, solution: Floats) -> tuple[Flags, Flags]:
        """Return which conditions seem false, and which of all those verdicts are in doubt."""
        values, is_doubtful = np.zeros(self._size), np.zeros(self._size, bool)
        values[: len(solution)], is_doubtful[self._unknown] = solution, True
        with np.errstate(all="ignore"):
            for layer in self._layers:
                if layer.places:
                    layer.evaluate(values, is_doubtful)
        return values[self._tops] == 0, is_doubtful[self._tops]


def _row(part: Expression) -> tuple[list[float], float, float] | None:
    """Return a condition as factors and a range, if it is a comparison or logic."""
    count = len(part.args)
    if part.op == "within":
        factors, least, most = part.data
        return factors, least, most
    if part.op == "not":
        return [1], 0, 0
    if part.op in ("and", "or"):
        return [1] * count, count if part.op == "and" else 1, math.inf
    return None
