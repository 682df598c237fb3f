"""Instances, the checker and the picture."""

from collections.abc import Iterator, Sequence
from typing import Self

import posl_core as posl

MAX_QUEENS = 50_000_000
_WIDEST_PICTURE = 40
_PIECE = 1 << 16


class Queens(posl.Problem):
    """N queens on an N by N board, none of which attacks another."""

    name = "nqp"
    default_instance = "1000"
    test_instances = ("6", "60")
    whole_costs = True

    def __init__(self, queens: int) -> None:
        self.queens = queens
        self.instance = str(queens)

    @classmethod
    def parse(cls, text: str) -> Self:
        """Read the number of queens."""
        return cls(cls.read_size(text, "queens", MAX_QUEENS))

    def infeasible(self) -> str | None:
        """Rule out the two small boards."""
        return {
            2: "any two squares of a 2 by 2 board attack each other",
            3: "the queen of the middle column leaves the other two no safe pair of squares",
        }.get(self.queens)

    def kernel(self) -> object:
        """Return the native problem."""
        from posl_nqp._diagonals import export

        return export(self.queens)

    def check(self, solution: Sequence[int]) -> str | None:
        """Count the rows and diagonals that are taken, piece by piece to spare memory."""
        import numpy as np

        n, rows = self.queens, np.asarray(solution)
        if rows.shape != (n,) or rows.dtype.kind != "i" or rows.min() < 1 or rows.max() > n:
            return f"it is not a permutation of 1..{n}"
        for line, slope, offset in (("row", 0, 0), ("diagonal", 1, 0), ("diagonal", -1, n)):
            taken = np.zeros(2 * n + 1, dtype=bool)
            for first in range(0, n, _PIECE):
                piece = rows[first : first + _PIECE]
                taken[piece + slope * np.arange(first, first + len(piece)) + offset] = True
            if np.count_nonzero(taken) < n:
                lines = rows + slope * np.arange(n) + offset
                a, b = np.flatnonzero(lines == np.bincount(lines).argmax())[:2] + 1
                return f"the queens of columns {a} and {b} share a {line}"
        return None

    def view(self) -> posl.View:
        """Show the board, and join the queens that attack each other."""
        return posl.View("grid", arcs=_attacks)

    def picture(self, solution: Sequence[int]) -> str:
        """Draw the board, with row 1 at the bottom, or else sum it up."""
        if (n := self.queens) > _WIDEST_PICTURE:
            ends = (", ".join(map(str, end)) for end in (solution[:6], solution[-6:]))
            return f"{n:,} queens, in rows {', ..., '.join(ends)}"
        return "\n".join(
            " ".join("Q" if queen == row else "." for queen in solution) for row in range(n, 0, -1)
        )


def _attacks(rows: Sequence[int]) -> Iterator[tuple[int, int]]:
    for slope in (1, -1):
        firsts: dict[int, int] = {}
        for i, row in enumerate(rows):
            if (first := firsts.setdefault(row + slope * i, i)) != i:
                yield first, i
