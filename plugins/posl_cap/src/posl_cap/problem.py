"""Instances, the checker and the picture."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Self

import posl_core as posl

MAX_ORDER = 1000
_WIDEST_PICTURE = 40


class Costas(posl.Problem):
    """Costas arrays: n marks, one in each row and column, no two pairs joined by equal vectors."""

    name = "cap"
    default_instance = "18"
    test_instances = ("5", "18", "31")
    whole_costs = True

    def __init__(self, order: int) -> None:
        self.order = order
        self.instance = str(order)

    @classmethod
    def parse(cls, text: str) -> Self:
        """Read an order."""
        return cls(cls.read_size(text, "order", MAX_ORDER))

    def kernel(self) -> object:
        """Return the native problem."""
        from posl_cap._board import export

        return export(self.order)

    def check(self, solution: Sequence[int]) -> str | None:
        """Compare every vector with every other, straight from the definition."""
        if flaw := posl.Permutation(self.order, first=1).flaw(solution):
            return flaw
        seen: dict[tuple[int, int], tuple[int, int]] = {}
        for (i, row_i), (j, row_j) in itertools.combinations(enumerate(solution, 1), 2):
            first, second = seen.setdefault((j - i, row_j - row_i), (i, j))
            if first != i:
                return f"columns {first} and {second} are joined by the same vector as {i} and {j}"
        return None

    def view(self) -> posl.View:
        """Show the marks, and join those whose vector occurs twice."""
        return posl.View("grid", arcs=_repeated_vectors)

    def picture(self, solution: Sequence[int]) -> str:
        """Draw the grid, with row 1 at the bottom. A large one is drawn at a smaller scale."""
        scale = -(-self.order // _WIDEST_PICTURE)
        side = -(-self.order // scale)
        marks = {(column // scale, (row - 1) // scale) for column, row in enumerate(solution)}
        rows = [
            " ".join("#" if (x, y) in marks else "." for x in range(side))
            for y in reversed(range(side))
        ]
        return "\n".join(rows + [f"(each cell stands for {scale} x {scale})"] * (scale > 1))


def _repeated_vectors(rows: Sequence[int]) -> Iterator[tuple[int, int]]:
    for distance in range(1, len(rows)):
        firsts: dict[int, int] = {}
        for i in range(len(rows) - distance):
            if (first := firsts.setdefault(rows[i + distance] - rows[i], i)) != i:
                yield from ((first, first + distance), (i, i + distance))
