"""The problem, as the core sees it."""

import functools
import itertools
import json
import numbers
import os
import re
from array import array
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Self

import posl_core as posl
from posl_jsp import bounds, gantt, schedule
from posl_jsp.shop import Options, Shop, random_shop

_SIZES = re.compile(
    r"\s*([0-9]{1,9})\s*[-x\u00d7]\s*([0-9]{1,9})(?:\s*[-x\u00d7]\s*([0-9]{1,9}))?\s*"
)


class JobShop(posl.Problem):
    """Job shop and flexible job shop scheduling, for the least makespan."""

    name = "jsp"
    default_instance = "15x15"
    test_instances = ("5x4", "5x4x2")
    whole_costs = True
    sense = "minimise"

    def __init__(
        self,
        jobs: Iterable[Iterable[tuple[Any, int] | Mapping[Any, int]]] | Shop,
        instance: str = "",
    ) -> None:
        """An operation is a machine and a duration, or a mapping from machines to durations."""
        if not isinstance(jobs, Shop):
            jobs = Shop.of([list(map(_options, job)) for job in jobs])
        self._shop, self.instance = jobs, instance

    @classmethod
    def parse(cls, text: str) -> Self:
        """Read a file, or make a random shop for `JOBSxMACHINES` or `JOBSxMACHINESxCHOICES`."""
        if (sizes := _SIZES.fullmatch(text)) and not os.path.isfile(text):
            counts = [int(count) for count in sizes.groups() if count]
            return cls(random_shop(*counts), "x".join(map(str, counts)))
        from posl_jsp.formats import read_shop

        return cls(read_shop(text), text)

    def pack(self) -> bytes:
        """Return the shop itself, since other ranks may not see its file."""
        machines, lengths, operations = self._shop
        pairs = [list(options.items()) for options in operations]
        return json.dumps([machines, lengths, pairs, self.instance]).encode()

    @classmethod
    def unpack(cls, data: bytes) -> Self:
        """Return the instance that `pack` gave."""
        machines, lengths, pairs, instance = json.loads(data)
        return cls(Shop(machines, lengths, list(map(dict, pairs))), instance)

    @functools.cached_property
    def _is_flexible(self) -> bool:
        return any(len(options) > 1 for options in self._shop.operations)

    @functools.cached_property
    def _bound(self) -> int:
        return bounds.lower_bound(self._shop)

    def constants(self) -> Mapping[str, float]:
        """Return the shop's sizes, and whether any operation has a choice of machines."""
        machines, lengths, operations = self._shop
        sizes = {"JOBS": len(lengths), "MACHINES": len(machines), "OPERATIONS": len(operations)}
        return sizes | {"FLEXIBLE": int(self._is_flexible)}

    def kernel(self) -> object:
        """Return the native problem."""
        from posl_jsp._schedule import export

        machines, lengths, operations = self._shop
        count, lasts = len(operations), [end - 1 for end in itertools.accumulate(lengths)]
        before, after = list(range(-1, count - 1)), list(range(1, count + 1))
        for last in lasts:
            after[last] = before[(last + 1) % count] = -1
        upper = [count - 1] * count + [len(each) - 1 for each in operations if self._is_flexible]
        columns: list[Iterable[int]] = [
            lasts,
            [-1, *before],
            [-1, *after],
            itertools.accumulate(map(len, operations), initial=0),
            (machine for options in operations for machine in options),
            (duration for options in operations for duration in options.values()),
            [0] * len(upper),
            upper,
        ]
        return export(len(machines), *(array("i", column) for column in columns))

    def bound(self) -> int:
        """Return a makespan that no schedule can beat."""
        return self._bound

    def decode(self, values: Sequence[int]) -> list[int]:
        """Return the start of every operation, and then the machine of every operation."""
        return schedule.decode(self._shop, values)

    def encode(self, solution: Sequence[int]) -> list[int]:
        """Return the configuration with a solution's machines, and its order on each."""
        values = schedule.encode(self._shop, solution)
        return values if self._is_flexible else values[: len(values) // 2]

    def check(self, solution: Sequence[int]) -> str | None:
        """Look for an operation on a wrong machine, out of turn in its job, or over another."""
        return schedule.check(self._shop, solution)

    def objective(self, solution: Sequence[int]) -> int:
        """Return the makespan."""
        return max(schedule.ends(self._shop, solution))

    def schedule(self, solution: Sequence[int]) -> list[schedule.Entry]:
        """Return the job, operation, machine, start and end of each operation."""
        return schedule.entries(self._shop, solution)

    def result_details(self, solution: Sequence[int]) -> Mapping[str, Any]:
        """Return the lower bound, which tells how far from optimal a schedule can be."""
        return {"lower_bound": self._bound}

    def picture(self, solution: Sequence[int]) -> str:
        """Draw a Gantt chart."""
        return gantt.chart(self._shop, solution)

    def view(self) -> posl.View:
        """Show a Gantt chart, and no animation of the keys."""
        return posl.View(None, drawing=functools.partial(gantt.drawing, self._shop))

    def export(self, solution: Sequence[int]) -> str:
        """Return the schedule as CSV."""
        from posl_jsp.tables import write_schedule

        return write_schedule(self.schedule(solution))

    def read_start(self, start: posl.Result | Mapping[Any, Any] | Path) -> Sequence[int]:
        """Read a schedule in CSV, as well as a result."""
        from posl_jsp.tables import read_schedule

        if isinstance(start, Path):
            return read_schedule(start, self._shop)
        return super().read_start(start)


def _options(operation: Any) -> Options:
    try:
        pairs = dict(operation if isinstance(operation, Mapping) else [operation])
    except (TypeError, ValueError):
        pairs = {}
    if not pairs or not all(
        isinstance(t, numbers.Integral) and int(t) >= 0 for t in pairs.values()
    ):
        raise posl.InputError(
            f"{posl.printable(repr(operation), 60)} is no operation",
            "give (machine, duration) or {machine: duration, ...}, with whole durations from 0 up",
        )
    return {str(machine): int(duration) for machine, duration in pairs.items()}
