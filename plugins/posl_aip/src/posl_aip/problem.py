"""Instances, the checker and the picture."""

import itertools
from collections.abc import Sequence
from typing import Self

import posl_core as posl

MAX_LENGTH = 10_000
_WIDEST_PICTURE = 20


class AllInterval(posl.Problem):
    """0..n-1 in a row, with each interval from 1 to n-1 between some two neighbours."""

    name = "aip"
    default_instance = "100"
    test_instances = ("4", "30")
    whole_costs = True

    def __init__(self, length: int) -> None:
        self.length = length
        self.instance = str(length)

    @classmethod
    def parse(cls, text: str) -> Self:
        """Read the length of the series."""
        return cls(cls.read_size(text, "length", MAX_LENGTH))

    def weights(self) -> list[int]:
        """Return what each interval costs when it is missing.

        Few pairs can make a large interval, so the search must settle those first. The eighth
        power makes it do so, and the scale keeps every sum exact in a double.
        """
        scale = max(1, self.length**8 >> 40)
        return [interval + interval**8 // scale for interval in range(self.length)]

    def kernel(self) -> object:
        """Return the native problem."""
        from posl_aip._intervals import export

        return export(self.weights())

    def check(self, solution: Sequence[int]) -> str | None:
        """List the intervals."""
        if flaw := posl.Permutation(self.length).flaw(solution):
            return flaw
        missing = set(range(1, self.length)) - {abs(a - b) for a, b in itertools.pairwise(solution)}
        return f"no two neighbours are {max(missing)} apart" if missing else None

    def view(self) -> posl.View:
        """Show the series as a curve of points."""
        return posl.View("grid", size="violations")

    def picture(self, solution: Sequence[int]) -> str:
        """Write the series, or its start, with the intervals beneath."""
        shown, more = solution[:_WIDEST_PICTURE], self.length > _WIDEST_PICTURE
        width = len(str(self.length - 1)) + 1
        series = "".join(f"{value:{width}}" for value in shown)
        intervals = "".join(f"{abs(a - b):{width}}" for a, b in itertools.pairwise(shown))
        return f"series   {series}{' ...' * more}\nintervals{' ' * (width // 2)}{intervals}"
