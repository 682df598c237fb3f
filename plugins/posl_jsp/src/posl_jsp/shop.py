"""An instance as plain data, its limits, and random instances."""

import itertools
import random
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple, Self, TypeAlias

import posl_core as posl

MAX_OPERATIONS = 100_000
MAX_OPTIONS = 1_000_000
MAX_WORK = 500_000_000  # an estimate adds up to four paths, in 32 bits

Options: TypeAlias = Mapping[str, int]
"""The machines that can run an operation, each with its duration there."""


class Shop(NamedTuple):
    """Operations are numbered job after job, and machines in the order of `machines`."""

    machines: Sequence[str]
    lengths: Sequence[int]
    """How many operations each job has."""
    operations: Sequence[Mapping[int, int]]
    """For each, the duration on each machine that can run it."""

    @classmethod
    def of(cls, jobs: Sequence[Sequence[Options]]) -> Self:
        """Return the shop of some jobs, or raise `InputError`."""
        operations = list(itertools.chain.from_iterable(jobs))
        if not jobs or not all(jobs) or not all(operations):
            raise posl.InputError("a shop needs a job, each job an operation, and that a machine")
        check_size(len(operations), sum(map(len, operations)))
        if (work := sum(max(options.values()) for options in operations)) > MAX_WORK:
            cause = f"the durations add up to {work:,}, and the limit is {MAX_WORK:,}"
            raise posl.InputError(cause, "give them in a larger unit")
        names = in_order(itertools.chain.from_iterable(operations))
        number = {name: k for k, name in enumerate(names)}
        numbered = [{number[name]: time for name, time in each.items()} for each in operations]
        return cls(names, list(map(len, jobs)), numbered)

    def jobs(self) -> list[int]:
        """Return the job of each operation."""
        return [job for job, length in enumerate(self.lengths) for _ in range(length)]

    def steps(self) -> list[tuple[int, int]]:
        """Return the job of each operation, and its place in that job."""
        return [(job, step) for job, length in enumerate(self.lengths) for step in range(length)]


def check_size(operations: int, options: int) -> None:
    """Refuse a shop that is too large."""
    if operations > MAX_OPERATIONS:
        raise posl.InputError(f"a shop may have up to {MAX_OPERATIONS:,} operations")
    if options > MAX_OPTIONS:
        raise posl.InputError(
            f"a shop may have up to {MAX_OPTIONS:,} pairs of operation and machine"
        )


def in_order(names: Iterable[str]) -> list[str]:
    """Return the distinct names: by value if all are whole numbers, or else as they first come."""
    distinct = list(dict.fromkeys(names))
    are_numbers = all(name.isdecimal() and len(name) < 19 for name in distinct)
    return sorted(distinct, key=int) if are_numbers else distinct


def random_shop(jobs: int, machines: int, choices: int = 1) -> Shop:
    """Return a shop in which each job visits every machine, or one of `choices` - 1 instead."""
    if not (jobs and 1 <= choices <= machines):
        raise posl.InputError(
            "a random shop needs a job, and from 1 choice to one for each machine"
        )
    check_size(jobs * machines, jobs * machines * choices)
    draw = random.Random(0).random  # the one method whose stream every Python keeps

    def options(first: int) -> Options:
        offset = int(draw() * machines)
        others = (
            (first + 1 + (offset + k) % (machines - 1)) % machines for k in range(choices - 1)
        )
        return {str(machine): 1 + int(draw() * 99) for machine in (first, *others)}

    routes = (sorted(range(machines), key=lambda _: draw()) for _ in range(jobs))
    return Shop.of([list(map(options, route)) for route in routes])
