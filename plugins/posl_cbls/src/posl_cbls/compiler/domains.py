"""What the search may give each variable, after domain reduction."""

import bisect
from collections.abc import Sequence

from posl_cbls.expressions import Variable
from posl_cbls.programs import Flags, Floats


def _plain(bounds: Floats, whole: Flags) -> list[float]:
    """Python's integers keep all that is worked out from whole bounds exact."""
    pairs = zip(bounds.tolist(), whole.tolist(), strict=True)
    return [int(bound) if is_whole else bound for bound, is_whole in pairs]


class Domains:
    """Finite bounds, and the values of those with holes."""

    def __init__(self, lower: Floats, upper: Floats, whole: Flags) -> None:
        self._lower, self._upper = _plain(lower, whole), _plain(upper, whole)
        self._listed: dict[Variable, Sequence[int]] = {}

    def bounds(self, variable: Variable) -> tuple[float, float]:
        """Return the least and the greatest value."""
        if variable.index < 0:
            return variable.lower, variable.upper
        if variable.values or variable in self._listed:
            values = self.values(variable)
            return values[0], values[-1]
        return self._lower[variable.index], self._upper[variable.index]

    def values(self, variable: Variable) -> Sequence[int]:
        """Return the values of a whole variable, in order."""
        if variable in self._listed:
            return self._listed[variable]
        if variable.index < 0:
            return [int(variable.lower)]
        lower, upper = int(self._lower[variable.index]), int(self._upper[variable.index])
        if not (listed := variable.values):
            return range(lower, upper + 1)
        inside = listed[bisect.bisect_left(listed, lower) : bisect.bisect_right(listed, upper)]
        return inside or listed  # with none inside, some constraint will show as violated

    def holds(self, variable: Variable, value: float) -> bool:
        """Whether a value is one of a whole variable's."""
        values = self.values(variable)
        return (at := bisect.bisect_left(values, value)) < len(values) and values[at] == value

    def size(self, variable: Variable) -> float:
        """Return the number of values, or infinity for a real variable."""
        lower, upper = self.bounds(variable)
        return (
            1 if lower == upper else len(self.values(variable)) if variable.whole else float("inf")
        )

    def restrict(self, variable: Variable, values: Sequence[int]) -> None:
        """Leave a variable only these values."""
        self._listed[variable] = values
