"""A makespan that no schedule can beat."""

import heapq
import itertools
from collections.abc import Sequence
from typing import NamedTuple

from posl_jsp.shop import Shop


class _Task(NamedTuple):
    """An operation at its shortest, with the least time that its job needs before and after it."""

    head: int
    duration: int
    tail: int


def lower_bound(shop: Shop) -> int:
    """Return the most that one job needs, or one machine, or all machines together."""
    shortest = (min(options.values()) for options in shop.operations)
    tasks, bound = [], 0
    for length in shop.lengths:
        durations = list(itertools.islice(shortest, length))
        total, heads = sum(durations), itertools.accumulate(durations, initial=0)
        tasks += [_Task(h, d, total - h - d) for h, d in zip(heads, durations, strict=False)]
        bound = max(bound, total)
    tied: list[list[_Task]] = [[] for _ in shop.machines]
    for task, options in zip(tasks, shop.operations, strict=True):
        if len(options) == 1:
            tied[next(iter(options))].append(task)
    return max(bound, _shared_load(tasks, len(shop.machines)), *map(_preemptive, tied))


def _shared_load(tasks: Sequence[_Task], machines: int) -> int:
    """Carlier's bound for parallel machines: each waits for a head, works, and leaves a tail."""
    heads, durations, tails = zip(*tasks, strict=True)
    machines = min(machines, len(tasks))
    total: int = sum([*sorted(heads)[:machines], *durations, *sorted(tails)[:machines]])
    return -(-total // machines)


def _preemptive(tasks: Sequence[_Task]) -> int:
    """Jackson's schedule for one machine, on which a longer tail interrupts a shorter one."""
    waiting = sorted(tasks, reverse=True)
    running: list[tuple[int, int]] = []  # minus the tail, and the work that is left
    now = makespan = 0
    while waiting or running:
        if not running or (waiting and waiting[-1].head <= now):
            task = waiting.pop()
            now = max(now, task.head)
            heapq.heappush(running, (-task.tail, task.duration))
            continue
        priority, left = heapq.heappop(running)
        worked = min(left, waiting[-1].head - now) if waiting else left
        now += worked
        if worked < left:
            heapq.heappush(running, (priority, left - worked))
        else:
            makespan = max(makespan, now - priority)
    return makespan
