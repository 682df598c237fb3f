"""A graph of invariants as arrays, which is what the engine takes."""

import dataclasses
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

import posl_core as posl
from posl_cbls.engine.propagation import KINDS
from posl_cbls.programs import Floats, LinearProgram

Numbers: TypeAlias = NDArray[Any] | list[Any]

REACH = 1e9
"""How far a variable without a bound is searched, from 0 or from its other bound."""
EXACT = 2.0**50
MAX_ENTRIES = 2**31 - 1


@dataclasses.dataclass(kw_only=True)
class Blueprint:
    """`engine/state.pxd` says what each array means. The first nodes are the free variables."""

    kinds: Numbers
    starts: Numbers
    inputs: Numbers
    factors: Numbers
    data_starts: Numbers
    data: Numbers
    cell_counts: Numbers
    lower: Numbers
    upper: Numbers
    whole: Numbers
    levels: Numbers
    least: Numbers
    most: Numbers
    weights: Numbers

    start: Numbers
    domain_starts: Numbers
    domains: Numbers
    groups: Numbers
    members: Numbers
    group_of: Numbers

    level_count: int
    objective: int
    sign: int

    @property
    def typecode(self) -> str:
        """The narrowest element type that holds every variable."""
        count = len(self.start)
        if not np.all(self.whole[:count]):
            return "d"
        return "i" if max(-np.min(self.lower[:count]), np.max(self.upper[:count])) < 2**31 else "q"


def search_bounds(lower: Floats, upper: Floats, whole: NDArray[np.bool_]) -> tuple[Floats, Floats]:
    """Return finite bounds. A vast range is cut to `REACH` on each side of the value nearest 0."""
    centre = np.clip(0, lower, upper)
    if np.any(whole & (abs(centre) > EXACT)):
        raise posl.InputError(f"an integer variable must be able to stay within {EXACT:,.0f} of 0")
    is_vast = upper - lower > EXACT
    return (
        np.where(is_vast, np.maximum(lower, centre - REACH), lower),
        np.where(is_vast, np.minimum(upper, centre + REACH), upper),
    )


def of_program(program: LinearProgram) -> Blueprint:
    """Return the graph of a linear program: a sum for each row, and one for the objective."""
    lower, upper = search_bounds(program.lower, program.upper, program.integer)
    columns, costly = len(lower), np.flatnonzero(program.costs * program.sign)
    inputs = np.concatenate([program.columns, costly], dtype=np.int32)
    factors = np.concatenate([program.coefficients, program.sign * program.costs[costly]])
    if len(inputs) > MAX_ENTRIES:
        raise posl.InputError(f"a model may have at most {MAX_ENTRIES:,} non-zeros")
    sums = np.concatenate([program.rows, np.full(len(costly), len(program.levels), np.int32)])
    count = len(program.levels) + 1
    fractional = np.bincount(sums, (factors % 1 != 0) | ~program.integer[inputs], count) > 0
    largest = np.bincount(sums, abs(factors) * np.maximum(-lower, upper)[inputs], count)
    constants = np.append(np.zeros(count - 1), program.sign * program.offset)
    is_real = fractional | (largest + abs(constants) > EXACT) | (constants % 1 != 0)

    def after_columns(theirs: Any, *rest: Any) -> NDArray[Any]:
        return np.concatenate([np.broadcast_to(theirs, columns), *rest])

    return Blueprint(
        kinds=after_columns(0, np.where(is_real, KINDS["real sum"], KINDS["sum"])),
        starts=after_columns(0, program.starts, [len(inputs)]),
        inputs=inputs,
        factors=factors,
        data_starts=after_columns(0, np.arange(count)),
        data=constants,
        cell_counts=after_columns(0, is_real),
        lower=after_columns(lower, constants - largest),
        upper=after_columns(upper, constants + largest),
        whole=after_columns(program.integer, ~fractional),
        levels=after_columns(-1, program.levels, [-1]),
        least=after_columns(0, program.row_lower, [0]),
        most=after_columns(0, program.row_upper, [0]),
        weights=after_columns(0, program.weights, [0]),
        start=np.clip(0, lower, upper),
        domain_starts=np.zeros(columns + 1),
        domains=[],
        groups=[],
        members=[],
        group_of=np.full(columns, -1),
        level_count=1,
        objective=columns + count - 1 if program.sign else -1,
        sign=program.sign,
    )
