"""Instances, the checker and the picture."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Self

import posl_core as posl

MAX_PLAYERS = 1024
MAX_WEEKS = 255
_PICTURE_WIDTH, _PICTURE_LINES = 100, 60


class Golfers(posl.Problem):
    """Social golfers: groups of players for each week, in which no two players meet twice."""

    name = "sgp"
    default_instance = "8-4-7"
    test_instances = ("5-3-7", "17-2-3")
    whole_costs = True

    def __init__(self, groups: int, size: int, weeks: int) -> None:
        self.groups, self.size, self.weeks = groups, size, weeks
        self.players = groups * size
        self.instance = f"{groups}-{size}-{weeks}"

    @classmethod
    def parse(cls, text: str) -> Self:
        """Read groups, players per group, and weeks."""
        problem = cls(*cls.numbers(text, "groups-players-weeks"))
        if problem.players * problem.weeks == 0:
            raise posl.InputError("groups, players and weeks must each be at least 1")
        if not problem.infeasible() and (
            problem.players > MAX_PLAYERS or problem.weeks > MAX_WEEKS
        ):
            cause = f"sgp takes at most {MAX_PLAYERS:,} players and {MAX_WEEKS} weeks"
            raise posl.InputError(f"{cause}, not {problem.players:,} and {problem.weeks:,}")
        return problem

    def infeasible(self) -> str | None:
        """Count partners, and then groups."""
        if (needed := self.weeks * (self.size - 1)) >= self.players:
            return f"each player needs {needed} partners, but there are {self.players - 1} others"
        if self.weeks > 1 and self.size > self.groups:
            return (
                f"a group of the second week needs its {self.size} players from different groups "
                f"of the first, which has {self.groups}"
            )
        return None

    def constants(self) -> dict[str, float]:
        """Give programs the instance's numbers."""
        return {"GROUPS": self.groups, "PLAYERS": self.players, "WEEKS": self.weeks}

    def kernel(self) -> object:
        """Return the native problem."""
        from posl_sgp._schedule import export

        return export(self.groups, self.size, self.weeks)

    def check(self, solution: Sequence[int]) -> str | None:
        """List every meeting."""
        if len(solution) != self.players * self.weeks:
            return f"it has {len(solution)} seats, not {self.players * self.weeks}"
        met: dict[tuple[int, int], int] = {}
        for week, groups in enumerate(self._weeks(solution), 1):
            if posl.Permutation(self.players, first=1).flaw([*itertools.chain(*groups)]):
                return f"week {week} is not a permutation of 1..{self.players}"
            for group in groups:
                for a, b in itertools.combinations(sorted(group), 2):
                    if (first := met.setdefault((a, b), week)) != week:
                        return f"players {a} and {b} meet in weeks {first} and {week}"
        return None

    def view(self) -> posl.View:
        """Show a week in each row, with the players who meet again in red."""
        return posl.View("matrix", columns=self.players)

    def picture(self, solution: Sequence[int]) -> str:
        """Write each week's groups, as many as fit a screen."""
        width = len(str(self.players))
        per_line = max(1, (_PICTURE_WIDTH - 10) // (self.size * (width + 1) + 2))
        per_line = -(-self.groups // -(-self.groups // per_line))  # lines of even length
        lines: list[str] = []
        for week, groups in enumerate(self._weeks(solution), 1):
            cells = [" ".join(f"{player:{width}}" for player in sorted(group)) for group in groups]
            for k in range(0, self.groups, per_line):
                label = "" if k else f"week {week}"
                lines.append(f"{label:9}{' | '.join(cells[k : k + per_line])}"[:_PICTURE_WIDTH])
            if len(lines) > _PICTURE_LINES:
                return "\n".join([*lines[:_PICTURE_LINES], f"... ({self.weeks} weeks in all)"])
        return "\n".join(lines)

    def _weeks(self, solution: Sequence[int]) -> Iterator[list[Sequence[int]]]:
        for first in range(0, len(solution), self.players):
            seats = range(first, first + self.players, self.size)
            yield [solution[seat : seat + self.size] for seat in seats]
