"""Whether a model may be searched only where its integers are exact.

The engine computes in doubles, so `Nodes` keeps each whole node that could pass 2^53 within that.
This loses nothing that matters if the model's own constraints keep it there too, or if going
further only worsens the objective. Any other model is refused.
"""

import math

from posl_cbls.compiler.nodes import INCREMENTAL, Nodes, inexact

_EVERYTHING = -math.inf, math.inf


def justify_restrictions(nodes: Nodes, objective: int) -> None:
    """Raise `InputError` unless each restriction follows from the model."""
    if not nodes.restrictions:
        return
    implied = _implied_ranges(nodes, objective)
    for node, (least, most, source) in nodes.restrictions.items():
        low, high = implied.get(node, _EVERYTHING)
        holds_below = low >= least or nodes.lower[node] > least
        holds_above = high <= most or nodes.upper[node] < most
        if nodes.impossible or not (holds_below and holds_above):
            raise inexact(source)


def _implied_ranges(nodes: Nodes, objective: int) -> dict[int, tuple[float, float]]:
    """Pass the range of each constraint down through sums, to their inputs."""
    implied = nodes.stated_ranges()
    if objective >= 0:
        implied[objective] = -math.inf, -math.inf  # it is pressed down as far as it will go
    for node in reversed(range(len(nodes.lower))):
        if node not in implied or (form := nodes.form_at(node)) is None:
            continue
        (least, most), (factors, shift) = implied[node], form
        ends = {
            source: sorted(factor * end for end in _sure_bounds(nodes, source))
            for source, factor in factors.items()
        }
        lows, highs = (_Total([pair[side] for pair in ends.values()]) for side in (0, 1))
        for source, factor in factors.items():
            below = least if math.isinf(least) else least - shift - highs.without(ends[source][1])
            above = most if math.isinf(most) else most - shift - lows.without(ends[source][0])
            low, high = (below, above) if factor > 0 else (above, below)
            known = implied.get(source, _EVERYTHING)
            implied[source] = max(known[0], low / factor), min(known[1], high / factor)
    return implied


def _sure_bounds(nodes: Nodes, node: int) -> tuple[float, float]:
    """Of bounds that may rest on a restriction, only the sign is used."""
    low, high = nodes.lower[node], nodes.upper[node]
    if node in nodes.restrictions or nodes.magnitude[node] > INCREMENTAL:
        return (0 if low >= 0 else -math.inf), (0 if high <= 0 else math.inf)
    return low, high


class _Total:
    """A sum from which a term can be taken, even an infinite one."""

    def __init__(self, terms: list[float]) -> None:
        self._infinite = [term for term in terms if math.isinf(term)]
        self._finite = sum(term for term in terms if not math.isinf(term))

    def without(self, term: float) -> float:
        if len(self._infinite) > math.isinf(term):
            return self._infinite[0]
        return self._finite if math.isinf(term) else self._finite - term
