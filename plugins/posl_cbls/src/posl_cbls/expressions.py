"""Expressions over variables. They only record what was written; nothing is worked out yet."""

from __future__ import annotations

import math
import numbers
import operator
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np

import posl_core as posl

CONDITIONS = frozenset(
    "within not and or member distinct table regular circuit cumulative".split()  # noqa: SIM905
)


class Expression:
    """An operator, its arguments, and constants that it needs. A condition counts as 0 or 1.

    `sum` has the factors and a constant; `within` has the factors and a range for their sum.
    """

    __slots__ = ("args", "data", "op", "whole")
    __array_ufunc__ = None  # so that NumPy's numbers leave an operation to us
    __hash__ = object.__hash__

    def __init__(self, op: str, args: Sequence[Expression], data: Any, whole: bool = True) -> None:
        self.op, self.args, self.data, self.whole = op, args, data, whole

    @property
    def is_condition(self) -> bool:
        """Whether it is true or false."""
        return self.op in CONDITIONS

    def __bool__(self) -> bool:
        raise TypeError(
            "an expression has no truth value before it is solved: join conditions with &, | "
            "and ~, write a <= x <= b as two, and use posl_cbls.minimum and maximum"
        )

    def __repr__(self) -> str:
        return f"<{self.op} of {len(self.args)}>"

    def __add__(self, other: Any) -> Any:
        return _each(_add, self, other)

    def __sub__(self, other: Any) -> Any:
        return _each(_subtract, self, other)

    def __rsub__(self, other: Any) -> Any:
        return _each(_subtract, other, self)

    def __mul__(self, other: Any) -> Any:
        return _each(_multiply, self, other)

    def __truediv__(self, other: float) -> Expression:
        if isinstance(other, Expression) or other == 0:
            raise posl.InputError("/ divides by a number other than 0", "for integers, use //")
        return _multiply(self, 1 / other)

    def __floordiv__(self, other: Operand) -> Expression:
        return of_integers("//", (self, other))

    def __rfloordiv__(self, other: float) -> Expression:
        return of_integers("//", (other, self))

    def __mod__(self, other: Operand) -> Expression:
        return of_integers("%", (self, other))

    def __rmod__(self, other: float) -> Expression:
        return of_integers("%", (other, self))

    def __pow__(self, other: Operand) -> Expression:
        return of_integers("**", (self, other))

    def __rpow__(self, other: float) -> Expression:
        return of_integers("**", (other, self))

    def __neg__(self) -> Expression:
        return _multiply(self, -1)

    def __abs__(self) -> Expression:
        return Expression("abs", (self,), None, self.whole)

    def __le__(self, other: Any) -> Any:
        return _each(lambda a, b: within(_subtract(a, b), -math.inf, 0), self, other)

    def __ge__(self, other: Any) -> Any:
        return _each(lambda a, b: within(_subtract(a, b), 0, math.inf), self, other)

    def __eq__(self, other: Any) -> Any:
        if not isinstance(other, Expression | numbers.Real | np.ndarray | np.bool_):
            return NotImplemented
        return _each(lambda a, b: within(_subtract(a, b), 0, 0), self, other)

    def __ne__(self, other: Any) -> Any:
        return _negated(self == other)

    def __lt__(self, other: Any) -> Any:
        return _negated(self >= other)

    def __gt__(self, other: Any) -> Any:
        return _negated(self <= other)

    def __and__(self, other: Any) -> Any:
        return _each(
            lambda a, b: Expression("and", (condition(a), condition(b)), None), self, other
        )

    def __or__(self, other: Any) -> Any:
        return _each(lambda a, b: Expression("or", (condition(a), condition(b)), None), self, other)

    def __xor__(self, other: Any) -> Any:
        return _each(lambda a, b: condition(a) != condition(b), self, other)

    def __invert__(self) -> Expression:
        return self.args[0] if self.op == "not" else Expression("not", (condition(self),), None)

    def implies(self, other: Operand) -> Expression:
        """Return the condition that `other` holds if this does."""
        return Expression("or", (~self, condition(other)), None)

    __radd__, __rmul__, __rand__, __ror__, __rxor__ = __add__, __mul__, __and__, __or__, __xor__


Operand: TypeAlias = Expression | float


class Variable(Expression):
    """What a model decides. `values` lists its domain, if that has holes."""

    __slots__ = ("index", "lower", "name", "upper", "values")
    __hash__ = object.__hash__

    def __init__(
        self,
        index: int,
        name: str,
        lower: float,
        upper: float,
        whole: bool = True,
        values: Sequence[int] = (),
    ) -> None:
        self.op, self.args, self.data, self.whole = "variable", (), None, whole
        self.index, self.name = index, name
        self.lower, self.upper, self.values = lower, upper, values

    @property
    def is_condition(self) -> bool:
        """Whether it is Boolean."""
        return self.whole and self.lower >= 0 and self.upper <= 1

    def __repr__(self) -> str:
        return self.name


class Array(np.ndarray[Any, Any]):
    """An array of expressions, whose comparisons give conditions element by element."""

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return array.view(Array) if array.ndim else array.item()

    def __le__(self, other: Any) -> Any:
        return _each(operator.le, self, other)

    def __ge__(self, other: Any) -> Any:
        return _each(operator.ge, self, other)

    def __lt__(self, other: Any) -> Any:
        return _each(operator.lt, self, other)

    def __gt__(self, other: Any) -> Any:
        return _each(operator.gt, self, other)

    def __eq__(self, other: Any) -> Any:
        return _each(operator.eq, self, other)

    def __ne__(self, other: Any) -> Any:
        return _each(operator.ne, self, other)


def _each(function: Callable[[Any, Any], Any], a: Any, b: Any) -> Any:
    if isinstance(a, np.ndarray) or isinstance(b, np.ndarray):
        both = np.asarray(a, dtype=object), np.asarray(b, dtype=object)
        made = np.frompyfunc(function, 2, 1)(*both)
        return made.view(Array) if isinstance(made, np.ndarray) else made
    return function(a, b)


def _negated(conditions: Any) -> Any:
    return conditions if conditions is NotImplemented else ~conditions


def number(value: Any) -> float:
    """Return a plain finite number, as an `int` if it is whole."""
    if type(value) is int and abs(value) < 1e300:
        return value
    is_real = isinstance(value, numbers.Real | np.bool_)
    if not is_real or not -1e300 < value < 1e300:
        raise posl.InputError(
            f"a model takes expressions and finite numbers, not {repr(value)[:60]}"
        )
    return int(value) if value % 1 == 0 else float(value)


def expression(operand: Any) -> Expression:
    """Return an expression as it is, or a number as one."""
    if isinstance(operand, Expression):
        return operand
    value = number(operand)
    return Variable(-1, repr(value), value, value, type(value) is int)


def expressions(operands: Iterable[Any]) -> list[Expression]:
    """Return each of these, or of an array of any shape, as an expression."""
    return list(map(expression, operands.flat if isinstance(operands, np.ndarray) else operands))


def condition(operand: Any) -> Expression:
    """Return something that must be true or false."""
    if not (made := expression(operand)).is_condition:
        raise posl.InputError(f"{made!r} is a number, not a condition", "compare it with something")
    return made


def of_integers(op: str, operands: Iterable[Any], data: Any = None) -> Expression:
    """Return an expression whose arguments must be whole."""
    args = expressions(operands)
    if not all(arg.whole for arg in args):
        raise posl.InputError(f"{op} takes integers, and was given a continuous expression")
    return Expression(op, args, data)


def weighted_sum(
    factors: Iterable[float], terms: Iterable[Operand], constant: float = 0
) -> Expression:
    """Return the sum of each factor times its term, plus a constant."""
    numbers_, args, constant = list(map(number, factors)), expressions(terms), number(constant)
    if len(numbers_) != len(args):
        raise posl.InputError(f"a sum has {len(numbers_)} factors for {len(args)} terms")
    whole = {*map(type, numbers_), type(constant)} == {int} and all(arg.whole for arg in args)
    return Expression("sum", args, (numbers_, constant), whole)


def _add(a: Any, b: Any) -> Expression:
    a, b = expression(a), expression(b)
    return Expression("sum", (a, b), ((1, 1), 0), a.whole and b.whole)


def _subtract(a: Any, b: Any) -> Expression:
    a, b = expression(a), expression(b)
    return Expression("sum", (a, b), ((1, -1), 0), a.whole and b.whole)


def _multiply(a: Expression, b: Any) -> Expression:
    if isinstance(b, Expression):
        return Expression("*", (a, b), None, a.whole and b.whole)
    factor = number(b)
    return Expression("sum", (a,), ((factor,), 0), a.whole and type(factor) is int)


def flattened(total: Expression) -> tuple[dict[Expression, float], float]:
    """Return the factor of each term that is no sum and no number, and the constant.

    A sum that occurs several times is opened once, after all that lead to it.
    """
    uses, stack = {total: 0}, [total]
    while stack:
        for arg in part.args if (part := stack.pop()).op == "sum" else ():
            if arg.op == "sum":
                uses[arg] = uses.get(arg, 0) + 1
                stack += [arg] * (uses[arg] == 1)
    terms: dict[Expression, float] = {total: 1}
    constant, ready = 0.0, [total] * (total.op == "sum")
    while ready:
        scale = terms.pop(part := ready.pop())
        constant += scale * part.data[1]
        for factor, arg in zip(part.data[0], part.args, strict=True):
            terms[arg] = terms.get(arg, 0) + scale * factor
            if arg.op == "sum":
                uses[arg] -= 1
                ready += [arg] * (uses[arg] == 0)
    for arg in [arg for arg in terms if isinstance(arg, Variable) and arg.index < 0]:
        constant += terms.pop(arg) * arg.lower
    return {arg: factor for arg, factor in terms.items() if factor}, constant


def within(total: Expression, least: float, most: float) -> Expression:
    """Return the condition that an expression lies in a range."""
    terms, constant = flattened(total)
    return Expression(
        "within", list(terms), (list(terms.values()), least - constant, most - constant)
    )
