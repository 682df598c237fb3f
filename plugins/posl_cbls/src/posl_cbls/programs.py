"""Linear programs as flat arrays, and their checker."""

import array
import dataclasses
import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]

TOLERANCE = 1e-6
"""By how much a solution may miss a row or a bound, beyond the rounding of the row's own sum."""


@dataclasses.dataclass(kw_only=True)
class LinearProgram:
    """Row i holds the entries from `starts[i]` to `starts[i + 1]`. Bounds may be infinite."""

    starts: Indices
    columns: Indices
    coefficients: Floats
    row_lower: Floats
    row_upper: Floats
    levels: Indices
    """Of each row, from 0 for the most important."""
    weights: Floats
    lower: Floats
    upper: Floats
    integer: Flags
    costs: Floats
    offset: float = 0
    sign: int = 0
    """1 to minimise the costs, -1 to maximise them, and 0 to ignore them."""
    row_names: Sequence[str] = ()
    column_names: Sequence[str] = ()

    @functools.cached_property
    def rows(self) -> Indices:
        """The row of each entry."""
        return np.repeat(np.arange(len(self.row_lower), dtype=np.int32), np.diff(self.starts))

    def row_sums(self, entries: NDArray[Any]) -> Floats:
        """Add up a number for each entry, row by row."""
        return np.bincount(self.rows, entries, len(self.row_lower)).astype(float)

    def row_name(self, row: int) -> str:
        """Return what messages call a row."""
        return self.row_names[row] if self.row_names else f"row {row + 1}"

    def column_name(self, column: int) -> str:
        """Return what messages call a column."""
        return self.column_names[column] if self.column_names else f"column {column + 1}"

    def listed(self, values: Floats) -> Sequence[float]:
        """Return values of the columns as plain numbers, which are integers where the column is."""
        if self.integer.all():
            return array.array("q", np.clip(values, -(2**62), 2**62).astype(np.int64).tobytes())
        pairs = zip(values.tolist(), self.integer.tolist(), strict=True)
        return [round(value) if whole else value + 0.0 for value, whole in pairs]

    def flaw(self, solution: Sequence[float]) -> str | None:
        """Return why these values of the columns are no solution, if they are none."""
        if len(solution) != len(self.lower):
            return f"it has {len(solution)} values, not {len(self.lower)}"
        x = np.asarray(solution, dtype=float)
        outside = ~((self.lower - TOLERANCE <= x) & (x <= self.upper + TOLERANCE))
        for column in np.flatnonzero(outside | (self.integer & (x % 1 != 0)))[:1]:
            kind = "a whole number" if self.integer[column] else "a number"
            bounds = f"{kind} from {self.lower[column]:g} to {self.upper[column]:g}"
            return f"{self.column_name(column)} is {x[column]:.15g}, not {bounds}"
        terms = self.coefficients * x[self.columns]
        sums, room = self.row_sums(terms), TOLERANCE + 1e-15 * self.row_sums(abs(terms))
        met = (self.row_lower - room <= sums) & (sums <= self.row_upper + room)
        broken = np.flatnonzero(~met)
        if not len(broken):
            return None
        row, others = broken[0], f", and {len(broken) - 1:,} more fail" * (len(broken) > 1)
        bounds = f"from {self.row_lower[row]:.15g} to {self.row_upper[row]:.15g}"
        return f"{self.row_name(row)} is {sums[row]:.15g}, not {bounds}{others}"
