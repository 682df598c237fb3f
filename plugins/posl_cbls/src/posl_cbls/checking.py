"""The value of an expression, straight from each definition. It shares no code with the engine."""

import collections
import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any

from posl_cbls.expressions import Expression, Variable
from posl_cbls.programs import TOLERANCE


class UndefinedError(ArithmeticError):
    """An index lies outside its list, or a divisor is 0."""


class Valuation:
    """The expressions over some values of a model's variables."""

    def __init__(self, values: Sequence[Any]) -> None:
        self._values = values
        self._known: dict[Expression, Any] = {}

    def of(self, expression: Expression) -> Any:
        """Return a value. Call this under `any_depth`."""
        if isinstance(expression, Variable):
            return self._values[expression.index] if expression.index >= 0 else expression.lower
        if (value := self._known.get(expression)) is None:
            args = [self.of(arg) for arg in expression.args]
            value = self._known[expression] = _MEANINGS[expression.op](args, expression.data)
        return value


def _within(args: list[Any], data: Any) -> bool:
    factors, least, most = data
    terms = [factor * arg for factor, arg in zip(factors, args, strict=True)]
    if type(total := sum(terms)) is int:
        return bool(least - TOLERANCE <= total <= most + TOLERANCE)
    room = TOLERANCE + 1e-15 * sum(map(abs, terms))
    return bool(least - room <= total <= most + room)


def _divided(a: int, b: int, towards_zero: bool) -> tuple[int, int]:
    if b == 0:
        raise UndefinedError("a divisor is 0")
    whole = -(-a // b) if towards_zero and (a < 0) != (b < 0) else a // b
    return whole, a - whole * b


def _power(base: int, exponent: int) -> int:
    if exponent < 0 and base == 0:
        raise UndefinedError("0 is raised to a negative power")
    if abs(base) > 1 and exponent > 1024:
        raise UndefinedError("a power is too large")
    return int(base ** abs(exponent)) if exponent >= 0 or abs(base) == 1 else 0


def _element(args: list[Any], first: int) -> Any:
    if not 0 <= args[0] - first < len(args) - 1:
        raise UndefinedError(f"the index {args[0]} lies outside its list")
    return args[1 + int(args[0]) - first]


def _loads(args: list[Any], sizes: list[int]) -> collections.Counter[int]:
    loads: collections.Counter[int] = collections.Counter()
    for value, size in zip(args, sizes, strict=True):
        loads[value] += size
    return loads


def _is_distinct(args: list[Any], excepted: int | None) -> bool:
    counted = [arg for arg in args if arg != excepted]
    return len(set(counted)) == len(counted)


def _is_accepted(args: list[Any], data: Any) -> bool:
    transitions, state, accepting = data
    for symbol in args:
        state = transitions.get((state, symbol))
    return state in accepting


def _is_circuit(args: list[Any], data: Any) -> bool:
    first, is_partial = data
    successors = dict(enumerate(args, first))
    if sorted(args) != list(successors):
        return False
    visiting = [node for node, after in successors.items() if node != after or not is_partial]
    at, length = visiting[0] if visiting else None, 0
    while visiting and (at != visiting[0] or not length):
        at, length = successors[at or 0], length + 1
    return length == len(visiting)


def _fits(args: list[Any], _: None) -> bool:
    capacity, changes = args[0], collections.Counter[int]()
    for start, duration, demand in zip(args[1::3], args[2::3], args[3::3], strict=True):
        changes[start] += demand * (duration > 0)
        changes[start + duration] -= demand * (duration > 0)
    use = itertools.accumulate(change for _, change in sorted(changes.items()))
    return all(level <= capacity for level in use)


_MEANINGS: dict[str, Callable[[list[Any], Any], Any]] = {
    "sum": lambda args, data: data[1] + sum(f * arg for f, arg in zip(data[0], args, strict=True)),
    "within": _within,
    "not": lambda args, _: not args[0],
    "and": lambda args, _: all(args),
    "or": lambda args, _: any(args),
    "member": lambda args, values: args[0] in values,
    "min": lambda args, _: min(args),
    "max": lambda args, _: max(args),
    "abs": lambda args, _: abs(args[0]),
    "*": lambda args, _: math.prod(args),
    "//": lambda args, _: _divided(args[0], args[1], False)[0],
    "%": lambda args, _: _divided(args[0], args[1], False)[1],
    "quotient": lambda args, _: _divided(args[0], args[1], True)[0],
    "remainder": lambda args, _: _divided(args[0], args[1], True)[1],
    "**": lambda args, _: _power(args[0], args[1]),
    "element": _element,
    "hub": _loads,
    "part": lambda args, value: args[0][value],
    "distinct": _is_distinct,
    "values": lambda args, _: len(set(args)),
    "pairs": lambda args, _: sum(math.comb(n, 2) for n in collections.Counter(args).values()),
    "table": lambda args, rows: tuple(args) in rows,
    "regular": _is_accepted,
    "circuit": _is_circuit,
    "cumulative": _fits,
}
