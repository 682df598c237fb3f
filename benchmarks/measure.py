"""What the benchmarks share: one core, ratios with confidence intervals, and verdicts."""

import multiprocessing
import os
import platform
import re
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

import click
import numpy as np

import posl_core as posl


class Ratio(NamedTuple):
    """A ratio of means, with its 95% bootstrap interval."""

    value: float
    low: float
    high: float

    @classmethod
    def exact(cls, value: float) -> "Ratio":
        """Return a count, or a figure that was measured once."""
        return cls(value, value, value)

    def __str__(self) -> str:
        if self.low == self.high:
            return f"{self.value:.4g}"
        return f"{self.value:.2f} ({self.low:.2f} to {self.high:.2f})"


def ratio(top: Sequence[float], bottom: Sequence[float], paired: bool = False) -> Ratio:
    """Return mean(top) / mean(bottom). `paired` samples were taken side by side."""
    generator = np.random.default_rng(0)
    tops = generator.integers(len(top), size=(4000, len(top)))
    bottoms = tops if paired else generator.integers(len(bottom), size=(4000, len(bottom)))
    draws = np.asarray(top)[tops].mean(axis=1) / np.asarray(bottom)[bottoms].mean(axis=1)
    low, high = np.quantile(draws, [0.025, 0.975])
    return Ratio(float(np.mean(top) / np.mean(bottom)), float(low), float(high))


class Scorecard:
    """Prints each figure beside its target, and remembers whether all were met."""

    def __init__(self) -> None:
        self.missed = 0
        cpuinfo = Path("/proc/cpuinfo")
        model = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
        print(f"machine: {model[1] if model else platform.machine()}, {os.cpu_count()} cores")

    def at_least(self, what: str, figure: Ratio, target: float) -> None:
        """Report a figure that should reach `target`."""
        self._report(f"{what}: {figure}, target at least {target}", figure.value >= target)

    def at_most(self, what: str, figure: Ratio, target: float) -> None:
        """Report a figure that should not pass `target`."""
        self._report(f"{what}: {figure}, target at most {target}", figure.value <= target)

    def _report(self, line: str, met: bool) -> None:
        self.missed += not met
        print(f"{line}: {'met' if met else 'MISSED'}", flush=True)


def skip(what: str, why: str) -> None:
    """Report a comparison that cannot be made here. `make bench` lists these at its end."""
    print(f"skipped {what}: {why}", flush=True)


def pin_to_one_core() -> None:
    """Keep this process and its children on one core, where the system allows that."""
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})


def _take_a_core(cores: "multiprocessing.Queue[int]") -> None:
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {cores.get()})


def one_core_each(jobs: int) -> ProcessPoolExecutor:
    """Return so many processes, each of which keeps to a core of its own."""
    context = multiprocessing.get_context("spawn")
    cores = context.Queue()
    if hasattr(os, "sched_getaffinity"):
        if jobs > len(allowed := sorted(os.sched_getaffinity(0))):
            raise click.UsageError(f"--jobs may be at most the {len(allowed)} cores")
        for core in allowed[-jobs:]:
            cores.put(core)
    return ProcessPoolExecutor(jobs, context, _take_a_core, (cores,))


class Run(NamedTuple):
    """One search."""

    seconds: float
    iterations: int
    solved: bool = True


def solve(
    plugin: str,
    instance: str | int,
    seed: int,
    strategy: str = "default",
    limit: float | None = None,
) -> Run:
    """Search with one solver."""
    result = posl.solve(plugin, instance, strategy=strategy, solvers=1, seed=seed, time_limit=limit)
    if result.status is posl.Status.INTERRUPTED:
        raise KeyboardInterrupt
    return Run(result.seconds, result.iterations, result.status is posl.Status.SOLVED)


def report(label: str, runs: Sequence[Run]) -> list[float]:
    """Print the means of some runs, and return their times."""
    seconds, iterations, solved = map(np.sum, zip(*runs, strict=True))
    if solved:  # the time of a run that was cut short counts towards those that were not
        means = f"{seconds / solved:.4f} s and {iterations / solved:,.0f} iterations a solution"
    else:
        means = f"none in {seconds:.0f} s"
    print(f"{label}: {solved} of {len(runs)} solved, {means}", flush=True)
    return [run.seconds for run in runs]
