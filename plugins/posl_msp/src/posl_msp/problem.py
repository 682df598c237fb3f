"""Instances, the checker and the picture."""

from collections.abc import Sequence
from typing import Self

import posl_core as posl

MAX_ORDER = 1000
_WIDEST_PICTURE = 24


class MagicSquare(posl.Problem):
    """1..n^2 in a square whose rows, columns and two diagonals all have one sum."""

    name = "msp"
    default_instance = "50"
    test_instances = ("3", "8")
    whole_costs = True

    def __init__(self, order: int) -> None:
        self.order = order
        self.instance = str(order)
        self.magic_sum = order * (order**2 + 1) // 2

    @classmethod
    def parse(cls, text: str) -> Self:
        """Read the order."""
        return cls(cls.read_size(text, "order", MAX_ORDER))

    def infeasible(self) -> str | None:
        """Rule out order 2."""
        if self.order == 2:
            return "a row and a column share a cell, so their other two cells would be equal"
        return None

    def constants(self) -> dict[str, float]:
        """Give programs the length of a side."""
        return {"ORDER": self.order}

    def kernel(self) -> object:
        """Return the native problem."""
        from posl_msp._sums import export

        return export(self.order)

    def check(self, solution: Sequence[int]) -> str | None:
        """Add up every line."""
        n = self.order
        if flaw := posl.Permutation(n * n, first=1).flaw(solution):
            return flaw
        lines = {f"row {k + 1}": solution[k * n : (k + 1) * n] for k in range(n)}
        lines |= {f"column {k + 1}": solution[k::n] for k in range(n)}
        lines["the falling diagonal"] = solution[:: n + 1]
        lines["the rising diagonal"] = [solution[(k + 1) * (n - 1)] for k in range(n)]
        for name, line in lines.items():
            if sum(line) != self.magic_sum:
                return f"{name} adds up to {sum(line)}, not {self.magic_sum}"
        return None

    def view(self) -> posl.View:
        """Show the square, with larger cells for larger numbers."""
        return posl.View("matrix", columns=self.order, size="values")

    def picture(self, solution: Sequence[int]) -> str:
        """Draw the square, or else its top left corner."""
        n, width = self.order, len(str(self.order**2))
        shown = n if n <= _WIDEST_PICTURE else 8
        rows = [
            " ".join(f"{value:{width}}" for value in solution[k * n : k * n + shown])
            for k in range(shown)
        ]
        if shown < n:
            rows = [*(f"{row} ..." for row in rows), "..."]
        return "\n".join([*rows, f"the magic sum is {self.magic_sum:,}"])
