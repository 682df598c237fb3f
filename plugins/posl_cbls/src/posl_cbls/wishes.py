"""By how much a wish is broken."""

import math

from posl_cbls.constraints import n_values
from posl_cbls.expressions import (
    Expression,
    is_negated_comparison,
    may_be_undefined,
    outside_of,
    within,
)


def measures(wish: Expression) -> list[Expression]:
    """Return comparisons whose distances from their ranges add up to a wish's amount.

    One that is undefined counts 1.
    """
    found, pending = [], [wish]
    while pending:
        if (part := pending.pop()).op == "and":
            pending += reversed(part.args)
        elif part.op == "not" == part.args[0].op and not may_be_undefined(
            part.args[0].args[0].args
        ):
            pending.append(part.args[0].args[0])
        else:
            found.append(_measure(part))
    return found


def _measure(part: Expression) -> Expression:
    if part.op == "within":
        return part
    if part.op == "distinct" and part.data is None:
        return within(n_values(part.args), len(part.args), math.inf)
    is_strict = part.op == "not" and (
        is_negated_comparison(part) or not may_be_undefined(part.args[0].args)
    )
    if is_strict and (opposite := outside_of(part.args[0])) is not None:
        return opposite
    return Expression("within", (part,), ([1], 1, math.inf))
