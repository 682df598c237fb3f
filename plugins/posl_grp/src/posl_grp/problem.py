"""Instances, the checker and the picture."""

import itertools
import textwrap
from collections.abc import Iterator, Sequence
from typing import Self

import posl_core as posl

MAX_MARKS = 128
MAX_LENGTH = 1_000_000
_WIDEST_PICTURE = 96


class Ruler(posl.Problem):
    """Golomb rulers: marks from 0 to a given length, no two pairs equally far apart."""

    name = "grp"
    default_instance = "10-55"
    test_instances = ("6-17", "12-85")
    whole_costs = True

    def __init__(self, marks: int, length: int) -> None:
        self.marks, self.length = marks, length
        self.instance = f"{marks}-{length}"

    @classmethod
    def parse(cls, text: str) -> Self:
        """Read the number of marks, and the length."""
        problem = cls(*cls.numbers(text, "marks-length"))
        if problem.marks == 0:
            raise posl.InputError("a ruler needs at least 1 mark")
        if not problem.infeasible() and (problem.marks > MAX_MARKS or problem.length > MAX_LENGTH):
            cause = f"grp takes at most {MAX_MARKS} marks and a length of {MAX_LENGTH:,}"
            raise posl.InputError(f"{cause}, not {problem.marks:,} and {problem.length:,}")
        return problem

    def infeasible(self) -> str | None:
        """Count distances."""
        if (distances := self.marks * (self.marks - 1) // 2) > self.length:
            return f"{self.marks} marks make {distances} distances, and only {self.length} fit"
        if self.marks == 1 and self.length:
            return "one mark cannot be at both ends"
        return None

    def constants(self) -> dict[str, float]:
        """Give programs the instance's numbers."""
        return {"MARKS": self.marks, "LENGTH": self.length}

    def kernel(self) -> object:
        """Return the native problem."""
        from posl_grp._distances import export

        return export(self.marks, self.length)

    def check(self, solution: Sequence[int]) -> str | None:
        """List every distance."""
        if len(solution) != self.marks or (solution[0], solution[-1]) != (0, self.length):
            return f"it does not have {self.marks} marks from 0 to {self.length}"
        if any(a >= b or b % 1 for a, b in itertools.pairwise(solution)):
            return "its marks are not rising whole numbers"
        seen: dict[int, tuple[int, int]] = {}
        for a, b in itertools.combinations(solution, 2):
            if (first := seen.setdefault(b - a, (a, b))) != (a, b):
                return f"{first[0]} and {first[1]} are as far apart as {a} and {b}"
        return None

    def view(self) -> posl.View:
        """Show the marks, and join the pairs whose distance occurs twice."""
        return posl.View("line", arcs=_repeated_distances)

    def picture(self, solution: Sequence[int]) -> str:
        """Draw the ruler, to scale if it is long, and list its gaps."""
        scale = -(-(self.length + 1) // _WIDEST_PICTURE)
        marked = {mark // scale for mark in solution}
        line = "".join("|" if k in marked else "-" for k in range(self.length // scale + 1))
        gaps = " ".join(str(b - a) for a, b in itertools.pairwise(solution)) or "none"
        return "\n".join([line, *textwrap.wrap(f"gaps: {gaps}", _WIDEST_PICTURE)])


def _repeated_distances(marks: Sequence[int]) -> Iterator[tuple[int, int]]:
    firsts: dict[int, tuple[int, int]] = {}
    for i, j in itertools.combinations(range(len(marks)), 2):
        if (first := firsts.setdefault(marks[j] - marks[i], (i, j))) != (i, j):
            yield from (first, (i, j))
