"""Statistics of run lengths. A run that was cut short is censored: it would have been longer."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import stats

Numbers = NDArray[np.float64]


class Interval(NamedTuple):
    """An estimate, with its 95% confidence interval."""

    value: float
    low: float
    high: float


class Exponential(NamedTuple):
    """The distribution 1 - exp(-(t - shift) / scale)."""

    shift: float
    scale: float


class Sample:
    """Run lengths, each of a success or else censored."""

    def __init__(self, lengths: Sequence[float], successes: Sequence[bool]) -> None:
        order = np.lexsort((np.logical_not(successes), np.asarray(lengths)))
        self.lengths: Numbers = np.asarray(lengths, dtype=float)[order]
        self.solved = np.asarray(successes, dtype=bool)[order]
        self.size, self.count = len(order), int(self.solved.sum())

    def survival(self) -> Numbers:
        """Return the Kaplan-Meier chance of outlasting each run."""
        return np.cumprod(1 - self.solved / np.arange(self.size, 0, -1))

    def mean(self) -> float:
        """Return the total length for each success: what restarting after a time-out would take."""
        return float(self.lengths.sum() / self.count) if self.count else math.inf

    def relative_error(self) -> float:
        """Return the standard error of the mean's logarithm, by the delta method."""
        if self.count < 2:
            return math.inf
        residuals = self.lengths - self.mean() * self.solved
        variance = (residuals**2).sum() * self.size / (self.size - 1)
        return math.sqrt(variance) / (self.lengths.sum() or 1)

    def interval(self) -> Interval:
        """Return the mean with its interval, which is symmetric in the logarithm."""
        return _around(self.mean(), self.relative_error(), self.count - 1)

    def deviation(self) -> float:
        """Return the standard deviation of the lengths as they were cut."""
        return float(self.lengths.std(ddof=1)) if self.size > 1 else math.nan

    def median(self) -> float:
        """Return the Kaplan-Meier median, or infinity if half of the runs never succeed."""
        survival = self.survival()
        first, last = (
            self.lengths[survival <= 0.5 + slack].min(initial=math.inf) for slack in (1e-9, -1e-9)
        )
        return float((first + last) / 2 if last < math.inf else first)

    def fit(self, count: int | None = None) -> Exponential | None:
        """Fit a shifted exponential without bias, to the first `count` successes or to all."""
        times = self.lengths[self.solved][:count]
        if len(times) < 3:
            return None
        cut = self.lengths if count is None else np.minimum(self.lengths, times[-1])
        scale = float(np.maximum(cut - times[0], 0).sum() / (len(times) - 1))
        if (shift := float(times[0]) - scale / self.size) < 0:
            return Exponential(0, float(cut.sum() / len(times)))
        return Exponential(shift, scale)

    def expected_least(self, walks: int, shift: float | None = None) -> float:
        """Return the expected length of the shortest of so many independent runs.

        That is the integral of the survival function to the power `walks`. Many walks see only the
        shortest runs, which are too few to use as they are, so a fit stands in for those.
        """
        count = min(self.count, max(5, 2 * math.isqrt(self.count)))
        if (fit := self.fit(count)) is None:
            return math.nan
        shift, end = fit.shift if shift is None else shift, self.lengths[self.solved][count - 1]
        scale = max(fit.scale + (fit.shift - shift) * self.size / count, 1e-300)
        head = shift - scale / walks * math.expm1(-walks * (end - shift) / scale)
        chances = self.survival() ** walks
        steps = chances[:-1] @ np.diff(np.maximum(self.lengths, end))
        return float(head + steps + chances[-1] * self.mean() / walks)


def _around(value: float, relative_error: float, freedom: int) -> Interval:
    if not math.isfinite(relative_error) or not math.isfinite(value):
        return Interval(value, 0, math.inf)
    factor = math.exp(min(stats.t.ppf(0.975, freedom) * relative_error, 100))
    return Interval(value, value / factor, value * factor)


def ratio(top: Sample, bottom: Sample) -> Interval:
    """Return the ratio of two means."""
    value = top.mean() / bottom.mean() if 0 < bottom.mean() < math.inf else math.nan
    error = math.hypot(top.relative_error(), bottom.relative_error())
    return _around(value, error, min(top.count, bottom.count) - 1)


def log_rank(first: Sample, second: Sample) -> float:
    """Return a standard normal score that is positive if the first sample's runs are shorter.

    It is the log-rank test with the variance under permutation, which holds for few runs too.
    """
    lengths = np.concatenate([first.lengths, second.lengths])
    solved = np.concatenate([first.solved, second.solved])
    _, ranks, counts = np.unique(lengths, return_inverse=True, return_counts=True)
    hazard = np.cumsum(np.bincount(ranks, solved) / np.cumsum(counts[::-1])[::-1])
    scores = solved - hazard[ranks]
    variance = scores.var(ddof=1) * first.size * second.size / len(scores)
    return float(scores[: first.size].sum() / math.sqrt(variance)) if variance > 1e-18 else 0.0


def p_value(score: float) -> float:
    """Return the two-sided p-value of a standard normal score."""
    return float(2 * stats.norm.sf(abs(score)))


def holm(p_values: Sequence[float]) -> list[float]:
    """Return p-values that are corrected for their number, by Holm's method."""
    order = np.argsort(p_values)
    scaled = np.asarray(p_values)[order] * np.arange(len(order), 0, -1)
    return list(map(float, np.minimum(np.maximum.accumulate(scaled), 1)[np.argsort(order)]))


def primal_gap(objective: float | None, best: float, sign: int) -> float:
    """Return a gap from 0, at the best known value or beyond, to 1, with no solution."""
    if objective is None:
        return 1
    if sign * objective <= sign * best:
        return 0
    return min(1, abs(objective - best) / max(abs(objective), abs(best)))


def primal_integral(
    history: Sequence[tuple[float, float]], seconds: float, best: float, sign: int
) -> float:
    """Return the integral of the gap over a run."""
    times = [0, *(min(time, seconds) for time, _ in history), seconds]
    gaps = [1, *(primal_gap(objective, best, sign) for _, objective in history)]
    return float(np.diff(times) @ gaps)
