"""The summary of each series, and the comparisons between them."""

import itertools
import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

import posl_core as posl
from posl_lab import estimates
from posl_lab.estimates import Sample
from posl_lab.series import Measure, Series, by_subject

ALPHA = 0.05
_ALIKE = 1.25  # means within this factor of each other count as about the same


class Table(NamedTuple):
    """Names are strings, and figures are numbers; `None` is a figure that the runs cannot give."""

    title: str
    heads: list[str]
    rows: list[list[str | float | None]]
    notes: list[str]


def measure_for(series: list[Series], wanted: Measure | None) -> Measure:
    """Return what to compare. Lockstep is slow, so its seconds say little."""
    return wanted or ("iterations" if all(s.key.deterministic for s in series) else "seconds")


def sample_of(series: Series, measure: Measure) -> Sample:
    """Return the lengths of a series."""
    return Sample(series.lengths(measure), series.successes())


def tables(series: list[Series], measure: Measure, best_known: Mapping[str, float]) -> list[Table]:
    """Return every table that has rows."""
    found = (
        _summary(series, measure),
        _quality(series, best_known),
        _comparisons(series, measure),
        _speed_ups(series, measure),
    )
    return [table for table in found if table.rows]


def _finite(number: float) -> float | None:
    return number if math.isfinite(number) else None


def winner_of(run: posl.Result) -> posl.SolverStats | None:
    """Return the counters of the solver that holds a run's best configuration."""
    return next((solver for solver in run.solvers if solver.name == run.winner), None)


def _summary(series: list[Series], measure: Measure) -> Table:
    rows: list[list[str | float | None]] = []
    for each in filter(lambda s: s.is_race, series):
        times, iterations = sample_of(each, "seconds"), sample_of(each, "iterations")
        restarts = [winner.restarts for winner in map(winner_of, each.runs) if winner]
        chosen = times if measure == "seconds" else iterations
        figures = [
            *(times.mean(), times.deviation(), iterations.mean(), iterations.deviation()),
            sum(restarts) / len(restarts) if restarts else math.nan,
            100 * times.count / times.size,
            chosen.median(),
            *(chosen.interval()[1:] if chosen.count > 1 else (math.nan, math.nan)),
        ]
        rows.append(
            [each.subject, each.variant, each.key.solvers, times.size, *map(_finite, figures)]
        )
    unit = "T" if measure == "seconds" else "It."
    heads = ["instance", "strategy", "N", "runs", "T", "T(sd)", "It.", "It.(sd)", "restarts"]
    heads += ["% success", f"median {unit}", f"{unit} from", f"{unit} to"]
    notes = ["T is in seconds. The last two columns are the 95% confidence interval of the mean."]
    if any(not all(each.successes()) for each in series if each.is_race):
        notes.append(
            "Runs that were cut short are censored: a mean is the total of all runs for each "
            "success, the median is Kaplan-Meier's, and a deviation is only a lower bound."
        )
    return Table("Runs", heads, rows, notes)


def _objectives(series: Series) -> list[float | None]:
    return [run.objective if run.cost == 0 else None for run in series.runs]


def _quality(series: list[Series], best_known: Mapping[str, float]) -> Table:
    rows: list[list[str | float | None]] = []
    for group in by_subject([each for each in series if each.sign]).values():
        sign, instance = group[0].sign, group[0].key.instance
        seen = [value for each in group for value in _objectives(each) if value is not None]
        known = best_known.get(instance, best_known.get(instance.rpartition("/")[2]))
        best = known if known is not None else min(seen, key=lambda v: sign * v, default=0)
        source = "these runs" if known is None else "known"
        for each in group:
            found = [value for value in _objectives(each) if value is not None]
            gaps = [estimates.primal_gap(value, best, sign) for value in _objectives(each)]
            integrals = [
                estimates.primal_integral(run.history, run.seconds, best, sign) for run in each.runs
            ]
            rows.append(
                [
                    *(each.subject, each.variant, each.key.solvers, len(gaps)),
                    100 * len(found) / len(gaps),
                    float(np.mean(each.lengths("seconds"))),
                    float(np.mean(each.lengths("iterations"))),
                    min(found, key=lambda v: sign * v, default=None),
                    *((best, source) if seen else (known, "")),
                    100 * float(np.mean(gaps)),
                    float(np.mean(integrals)),
                ]
            )
    heads = ["instance", "strategy", "N", "runs", "% feasible", "T", "It.", "best", "reference"]
    heads += ["from", "% gap", "primal integral"]
    note = (
        "The gap is |objective - reference| / max(|objective|, |reference|), and 100% with no "
        "solution. The primal integral is its integral over a run, in seconds. Both are means."
    )
    return Table("Objectives", heads, rows, [note])


def _comparisons(series: list[Series], measure: Measure) -> Table:
    pairs = [
        (a, b)
        for group in by_subject(series).values()
        for a, b in itertools.combinations(group, 2)
        if (a.key.solvers == b.key.solvers or a.variant == b.variant)
        and a.key.target == b.key.target
    ]
    samples = {id(each): _ranked(each, measure) for each in series}
    scores = [estimates.log_rank(samples[id(a)], samples[id(b)]) for a, b in pairs]
    corrected = estimates.holm(list(map(estimates.p_value, scores)))
    rows: list[list[str | float | None]] = []
    for (a, b), score, p in zip(pairs, scores, corrected, strict=True):
        ratio = estimates.ratio(samples[id(a)], samples[id(b)])
        if p < ALPHA:
            verdict = f"{'A' if score > 0 else 'B'} is better"
        elif a.is_race and 1 / _ALIKE <= ratio.low <= ratio.high <= _ALIKE:
            verdict = "about the same"
        elif not a.is_race and len({*_objectives(a), *_objectives(b)}) == 1:
            verdict = "the same in every run"
        else:
            verdict = "too few runs to tell"
        figures = ratio if a.is_race and ratio.high < math.inf else (math.nan,) * 3
        rows.append([a.subject, a.label, b.label, *map(_finite, figures), p, verdict])
    note = (
        f"Log-rank tests on {measure}, or on final objectives, at the {ALPHA:.0%} level. Holm's "
        f"method corrects p for {len(pairs)} comparison{'s' * (len(pairs) != 1)}. A/B is the ratio "
        f"of the means; about the same means that its 95% interval is within {_ALIKE - 1:.0%}."
    )
    return Table(
        "Differences", ["instance", "A", "B", "A/B", "from", "to", "p", "verdict"], rows, [note]
    )


def _speed_ups(series: list[Series], measure: Measure) -> Table:
    rows: list[list[str | float | None]] = []
    for group in by_subject([each for each in series if each.is_race]).values():
        alone = {each.variant: sample_of(each, measure) for each in group if each.key.solvers == 1}
        for each in group:
            if each.key.solvers > 1 and (base := alone.get(each.variant)) and base.lengths[0] > 0:
                measured = estimates.ratio(base, sample_of(each, measure))
                predicted = base.expected_least(1) / base.expected_least(each.key.solvers)
                figures = map(_finite, [*measured, predicted])
                rows.append([each.subject, each.variant, each.key.solvers, *figures])
    note = (
        f"In {measure}, over one solver. The prediction comes from that solver's runs alone, and "
        "is for walks that share nothing and have a core each."
    )
    heads = ["instance", "strategy", "N", "measured", "from", "to", "predicted"]
    return Table("Speed-up", heads, rows, [note])


def _ranked(series: Series, measure: Measure) -> Sample:
    """Return what a test ranks. No solution is an objective that is censored at the worst."""
    if series.is_race:
        return sample_of(series, measure)
    values = [1e150 if value is None else series.sign * value for value in _objectives(series)]
    return Sample(values, series.successes())
