"""The global constraints, and the functions of several expressions.

Each returns an expression. A condition may be added to a model, negated, or counted as 0 or 1.
Indices count from `first`.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import posl_core as posl
from posl_cbls.expressions import (
    Expression,
    Operand,
    Variable,
    condition,
    expression,
    expressions,
    number,
    of_integers,
    weighted_sum,
    within,
)

__all__ = [
    "all_different",
    "all_of",
    "any_of",
    "bin_packing",
    "circuit",
    "count",
    "cumulative",
    "disjunctive",
    "element",
    "global_cardinality",
    "if_then_else",
    "inverse",
    "linear",
    "loads",
    "maximum",
    "member",
    "minimum",
    "n_values",
    "quotient",
    "regular",
    "remainder",
    "sliding_sum",
    "subcircuit",
    "table",
    "weighted_sum",
]

Operands: TypeAlias = Iterable[Operand]

_INTEGERS, _EXPRESSIONS = {int}, {Variable, Expression}


class Multiset(NamedTuple):
    """The mark of a conjunction which says that some variables hold these values, in any order."""

    variables: Sequence[Expression]
    values: list[int]


def _whole(values: Iterable[Any], what: str) -> list[int]:
    checked = list(map(number, values))
    if not all(type(value) is int for value in checked):
        raise posl.InputError(f"{what} must be whole numbers")
    return list(map(int, checked))


def _equally_long(what: str, *lists: Sequence[Any]) -> None:
    if len(set(map(len, lists))) > 1:
        raise posl.InputError(f"{what} needs lists of one length, not {[*map(len, lists)]}")


# Arithmetic and logic


def linear(
    factors: Sequence[float], terms: Sequence[Operand], least: float, most: float
) -> Expression:
    """Return the condition that a weighted sum lies in a range. It is quicker than operators."""
    if len(factors) != len(terms):
        _equally_long("a sum", factors, terms)
    if not _INTEGERS.issuperset(map(type, factors)):
        factors = list(map(number, factors))
    args: list[Any] = list(terms)
    if not _EXPRESSIONS.issuperset(map(type, args)):
        return within(weighted_sum(factors, terms), least, most)
    return Expression("within", args, (list(factors), least, most))


def minimum(terms: Operands) -> Expression:
    """Return the least of some expressions."""
    return _extreme("min", terms)


def maximum(terms: Operands) -> Expression:
    """Return the greatest of some expressions."""
    return _extreme("max", terms)


def _extreme(op: str, terms: Operands) -> Expression:
    if not (args := expressions(terms)):
        raise posl.InputError(f"there is no {op}imum of nothing")
    return Expression(op, args, None, all(arg.whole for arg in args))


def quotient(a: Operand, b: Operand) -> Expression:
    """Return a / b rounded towards 0, whereas `//` rounds down. b may not be 0."""
    return of_integers("quotient", (a, b))


def remainder(a: Operand, b: Operand) -> Expression:
    """Return what `quotient` leaves, which has the sign of a."""
    return of_integers("remainder", (a, b))


def all_of(conditions: Operands) -> Expression:
    """Return the condition that all of these hold."""
    return Expression("and", list(map(condition, expressions(conditions))), None)


def any_of(conditions: Operands) -> Expression:
    """Return the condition that at least one of these holds."""
    return Expression("or", list(map(condition, expressions(conditions))), None)


def if_then_else(test: Operand, then: Operand, otherwise: Operand) -> Expression:
    """Return one of two expressions."""
    return element([otherwise, then], condition(test))


def element(entries: Operands, index: Operand, first: int = 0) -> Expression:
    """Return the entry at an index. The index may not lie outside the list."""
    args = [*of_integers("an index", [index]).args, *expressions(entries)]
    if len(args) == 1:
        raise posl.InputError("an empty list has no element")
    return Expression("element", args, first, all(arg.whole for arg in args))


def member(term: Operand, values: Iterable[int]) -> Expression:
    """Return the condition that an expression has one of these values."""
    if isinstance(values, range) and values.step == 1:
        return within(expression(term), values.start, values.stop - 1)
    return of_integers("member", [term], sorted(set(_whole(values, "a set's members"))))


# Counting


def all_different(terms: Operands, except_value: int | None = None) -> Expression:
    """Return the condition that no value occurs twice, other than `except_value`."""
    return of_integers("distinct", terms, except_value)


def n_values(terms: Operands) -> Expression:
    """Return how many different values occur."""
    return of_integers("values", terms)


def count(terms: Operands, value: Operand) -> Expression:
    """Return how often a value occurs."""
    if isinstance(value, Expression):
        matches = [term == value for term in expressions(terms)]
        return weighted_sum([1] * len(matches), matches)
    args = expressions(terms)
    return loads(args, [1] * len(args), _whole([value], "counted values"))[0]


def loads(bins: Operands, sizes: Iterable[int], values: Iterable[int]) -> list[Expression]:
    """Return, for each value, the total size of the items whose bin is that value."""
    hub = of_integers("hub", bins, _whole(sizes, "sizes"))
    _equally_long("loads", hub.args, hub.data)
    return [Expression("part", (hub,), value) for value in _whole(values, "bins")]


def global_cardinality(
    terms: Operands, counts: Mapping[int, Operand | tuple[int, int]]
) -> Expression:
    """Return the condition that each value occurs so often: exactly, or within (least, most)."""
    args = expressions(terms)
    parts = zip(loads(args, [1] * len(args), counts), counts.values(), strict=True)
    whole = all_of(
        within(part, *wanted) if isinstance(wanted, tuple) else part == wanted
        for part, wanted in parts
    )
    least = {
        value: wanted[0] if isinstance(wanted, tuple) else getattr(expression(wanted), "lower", 0)
        for value, wanted in counts.items()
    }
    if sum(least.values()) == len(args) and min(least.values(), default=0) >= 0:
        values = [int(value) for value, times in least.items() for _ in range(int(times))]
        whole.data = Multiset(args, values)
    return whole


def bin_packing(
    bins: Operands, sizes: Iterable[int], capacities: Operands, first: int = 0
) -> Expression:
    """Return the condition that each item is in one of the bins, and that no bin overflows."""
    args, limits = expressions(bins), expressions(capacities)
    numbers = range(first, first + len(limits))
    fits = [load <= limit for load, limit in zip(loads(args, sizes, numbers), limits, strict=True)]
    return all_of([*fits, *(member(arg, numbers) for arg in args)])


def sliding_sum(terms: Operands, length: int, least: float, most: float) -> Expression:
    """Return the condition that every `length` terms in a row add up to from `least` to `most`."""
    args = expressions(terms)
    if length < 1:
        raise posl.InputError(f"a sliding sum needs a length of at least 1, not {length}")
    windows = (args[k : k + length] for k in range(len(args) - length + 1))
    return all_of(within(weighted_sum([1] * length, window), least, most) for window in windows)


# Sequences and relations


def table(terms: Operands, rows: Iterable[Iterable[int]]) -> Expression:
    """Return the condition that the terms equal one of the rows."""
    made = of_integers("table", terms, [tuple(_whole(row, "a table's entries")) for row in rows])
    _equally_long("a table", made.args, *made.data)
    return made


def regular(
    terms: Operands,
    transitions: Mapping[tuple[int, int], int],
    start: int,
    accepting: Iterable[int],
) -> Expression:
    """Return the condition that an automaton accepts the terms.

    `transitions` maps (state, symbol) to the next state; what it leaves out is forbidden.
    """
    _whole([symbol for _, symbol in transitions], "an automaton's symbols")
    return of_integers("regular", terms, (dict(transitions), start, set(accepting)))


def inverse(
    forward: Operands, backward: Operands, first: int = 0, backward_first: int | None = None
) -> Expression:
    """Return the condition that forward[i] == j exactly when backward[j] == i."""
    f, g = expressions(forward), expressions(backward)
    _equally_long("inverse", f, g)
    backward_first = first if backward_first is None else backward_first
    sources, targets = (range(start, start + len(f)) for start in (first, backward_first))
    undone = [back == source for back, source in zip(g, loads(f, sources, targets), strict=True)]
    return all_of([*(member(term, targets) for term in f), all_different(f), *undone])


def circuit(successors: Operands, first: int = 0) -> Expression:
    """Return the condition that the successors make one cycle through all nodes."""
    return of_integers("circuit", successors, (first, False))


def subcircuit(successors: Operands, first: int = 0) -> Expression:
    """Like `circuit`, but a node may be left out by being its own successor."""
    return of_integers("circuit", successors, (first, True))


# Scheduling


def cumulative(
    starts: Operands, durations: Operands, demands: Operands, capacity: Operand
) -> Expression:
    """Return the condition that the tasks that run at any moment demand at most the capacity."""
    lists = [expressions(terms) for terms in (starts, durations, demands)]
    _equally_long("cumulative", *lists)
    return of_integers(
        "cumulative", [capacity, *(term for task in zip(*lists, strict=True) for term in task)]
    )


def disjunctive(starts: Operands, durations: Operands) -> Expression:
    """Return the condition that no two tasks run at once. One of no duration never runs."""
    args = expressions(starts)
    return cumulative(args, durations, [1] * len(args), 1)
