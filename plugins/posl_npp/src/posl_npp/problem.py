"""Instances, the checker and the picture."""

import math
import textwrap
from collections.abc import Sequence
from typing import Self

import posl_core as posl

MAX_NUMBERS = 200_000  # costs grow as the cube, and must stay exact in a double
_PICTURED = 400


class Partition(posl.Problem):
    """1..n in two halves with equal sums, and equal sums of squares."""

    name = "npp"
    default_instance = "1000"
    test_instances = ("8", "48")
    whole_costs = True

    def __init__(self, size: int) -> None:
        self.size = size
        self.instance = str(size)

    @classmethod
    def parse(cls, text: str) -> Self:
        """Read how many numbers there are."""
        return cls(cls.read_size(text, "numbers", MAX_NUMBERS))

    def infeasible(self) -> str | None:
        """Only the multiples of 4 from 8 up have a solution."""
        if self.size % 2:
            return f"{self.size} numbers do not split into equal halves"
        if self.size % 4:
            return f"their sum, {self.size * (self.size + 1) // 2:,}, is odd"
        if self.size == 4:
            return "only 1 + 4 and 2 + 3 have equal sums, and their squares give 17 and 13"
        return None

    def kernel(self) -> object:
        """Return the native problem."""
        from posl_npp._halves import export

        return export(self.size)

    def check(self, solution: Sequence[int]) -> str | None:
        """Count and add up both halves."""
        if flaw := posl.Permutation(self.size, first=1).flaw(solution):
            return flaw
        halves = solution[: self.size // 2], solution[self.size // 2 :]
        for power, what in enumerate(("sizes", "sums", "sums of squares")):
            first, second = (sum(int(number) ** power for number in half) for half in halves)
            if first != second:
                return f"the {what} of the halves are {first} and {second}"
        return None

    def view(self) -> posl.View:
        """Show the two halves, one above the other, coloured by their numbers."""
        columns = max(k for k in range(1, math.isqrt(2 * self.size) + 1) if self.size // 2 % k == 0)
        return posl.View("matrix", columns=columns, colour="values")

    def picture(self, solution: Sequence[int]) -> str:
        """Mark the half that each number is in, and give the totals."""
        halves = set(solution[: self.size // 2]), set(solution[self.size // 2 :])
        marks = "".join("AB"[k in halves[1]] for k in range(1, min(self.size, _PICTURED) + 1))
        totals = (
            f"{name}: sum {sum(half):,}, sum of squares {sum(k * k for k in half):,}"
            for name, half in zip("AB", halves, strict=True)
        )
        return "\n".join([*textwrap.wrap(marks + "..." * (self.size > _PICTURED), 100), *totals])
