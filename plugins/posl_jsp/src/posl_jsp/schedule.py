"""Solutions: how they stand for configurations, and the checker.

A solution lists the start of every operation, and then the machine of every operation.
"""

import itertools
import numbers
import operator
from collections.abc import Sequence
from typing import NamedTuple

import posl_core as posl
from posl_jsp.shop import Shop


class Entry(NamedTuple):
    """When and where an operation runs. Jobs and operations count from 0."""

    job: int
    operation: int
    machine: str
    start: int
    end: int


def decode(shop: Shop, values: Sequence[int]) -> list[int]:
    """Return the solution for the kernel's keys and choices of machine."""
    count, jobs = len(shop.operations), shop.jobs()
    keys: list[int] = []
    for length in shop.lengths:
        keys += itertools.accumulate(values[len(keys) : len(keys) + length], max)
    if choices := list(values[count:]):
        machines = [list(options)[k] for options, k in zip(shop.operations, choices, strict=True)]
    else:
        machines = list(itertools.chain.from_iterable(shop.operations))
    durations = list(map(operator.getitem, shop.operations, machines))
    ready, free, starts = [0] * len(shop.lengths), [0] * len(shop.machines), [0] * count
    for k in sorted(range(count), key=keys.__getitem__):
        job, machine = jobs[k], machines[k]
        starts[k] = max(ready[job], free[machine])
        ready[job] = free[machine] = starts[k] + durations[k]
    return starts + machines


def encode(shop: Shop, solution: Sequence[int]) -> list[int]:
    """Return keys and choices that keep a solution's machines, and the order of its starts."""
    if flaw := _malformed(shop, solution):
        raise posl.InputError(f"the start is no schedule of this shop: {flaw}")
    count, runs = len(shop.operations), ends(shop, solution)
    keys = [0] * count
    for rank, k in enumerate(sorted(range(count), key=lambda k: (solution[k], runs[k]))):
        keys[k] = rank
    pairs = zip(shop.operations, solution[count:], strict=True)
    return keys + [list(options).index(machine) for options, machine in pairs]


def ends(shop: Shop, solution: Sequence[int]) -> list[int]:
    """Return when each operation ends."""
    durations = map(operator.getitem, shop.operations, solution[len(shop.operations) :])
    return list(map(operator.add, solution, durations))


def entries(shop: Shop, solution: Sequence[int]) -> list[Entry]:
    """Return a solution as rows."""
    solution = list(map(int, solution))
    steps = itertools.chain.from_iterable(map(range, shop.lengths))
    names = (shop.machines[machine] for machine in solution[len(shop.operations) :])
    return list(map(Entry, shop.jobs(), steps, names, solution, ends(shop, solution)))


def check(shop: Shop, solution: Sequence[int]) -> str | None:
    """Return why a solution is no schedule, from its times alone; or `None` if it is one."""
    if flaw := _malformed(shop, solution):
        return flaw
    jobs, end = shop.jobs(), ends(shop, solution)
    for k in range(1, len(jobs)):
        if solution[k] < end[k - 1] and jobs[k] == jobs[k - 1]:
            return f"{_name(shop, k)} starts at {solution[k]}, before the previous one ends"
    queues: list[list[int]] = [[] for _ in shop.machines]
    for k, machine in enumerate(solution[len(jobs) :]):
        queues[machine].append(k)
    for name, queue in zip(shop.machines, queues, strict=True):
        runs = sorted((solution[k], end[k], k) for k in queue)
        for (_, free, a), (start, _, b) in itertools.pairwise(runs):
            if start < free:
                where = f"machine {posl.printable(name, 40)}"
                return f"{_name(shop, a)} and {_name(shop, b)} overlap on {where}"
    return None


def _malformed(shop: Shop, solution: Sequence[int]) -> str | None:
    count = len(shop.operations)
    if len(solution) != 2 * count:
        return f"it has {len(solution)} numbers, not {count} starts and {count} machines"
    if not all(issubclass(kind, numbers.Integral) for kind in set(map(type, solution))):
        return "its numbers are not all whole"
    if (earliest := min(solution[:count])) < 0:
        return f"{_name(shop, list(solution).index(earliest))} starts before time 0"
    if not all(fits := list(map(operator.contains, shop.operations, solution[count:]))):
        return f"{_name(shop, fits.index(False))} is on a machine that cannot run it"
    return None


def _name(shop: Shop, operation: int) -> str:
    job, step = shop.steps()[operation]
    return f"operation {step} of job {job}"
