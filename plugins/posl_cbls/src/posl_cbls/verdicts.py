"""What the checker says of a whole solution: its flaws, its broken wishes and its objective."""

import operator
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from posl_cbls.checking import UndefinedError, Valuation
from posl_cbls.compiler.clauses import OBJECTIVE, Statement
from posl_cbls.expressions import Expression, flattened
from posl_cbls.interpreter import any_depth, without_collection
from posl_cbls.programs import TOLERANCE, Floats
from posl_cbls.screening import Screen
from posl_cbls.wishes import measures


class Verdict(NamedTuple):
    """The findings on one solution."""

    violated: list[str]
    flaw: str | None
    """What is wrong with the first of them."""
    broken_wishes: dict[str, float]
    objective: float | None


class Checker:
    """Judges solutions of a model as it was stated. It remembers the last, which is often asked."""

    def __init__(self, statement: Statement) -> None:
        self._statement = statement
        variables, goal = statement.variables, statement.objective
        self._lower = np.array([variable.lower for variable in variables], float)
        self._upper = np.array([variable.upper for variable in variables], float)
        self._whole = np.array([variable.whole for variable in variables], bool)
        self._listed = [variable.index for variable in variables if variable.values]
        with without_collection():
            conditions = (each.condition for each in [*statement.constraints, *statement.wishes])
            self._screen = Screen(conditions, len(variables))
            self._goal = None if goal is None else flattened(goal)
        self._last: tuple[list[Any], Verdict] | None = None

    def verdict(self, solution: Sequence[Any]) -> Verdict:
        """Return the findings on a value for each variable."""
        values = solution.tolist() if hasattr(solution, "tolist") else list(solution)
        if (last := self._last) is None or last[0] != values:
            with any_depth(), without_collection():
                last = self._last = values, self._judged(values)
        return last[1]

    def _judged(self, values: list[Any]) -> Verdict:
        constraints, wishes = self._statement.constraints, self._statement.wishes
        floats, valuation = np.array(values, float), Valuation(values)
        outside = self._outside_domains(values, floats)
        violated = [f"the domain of {self._statement.variables[k].name}" for k in outside]
        flaw = f"{violated[0]} does not hold {values[outside[0]]}" if outside else None

        is_false, is_doubtful = self._screen.judge(floats)
        count = len(constraints)
        for k in np.flatnonzero(is_doubtful[:count]).tolist():
            is_false[k] = not valuation.can_be(constraints[k].condition, True)
        violated += [constraints[k].name for k in np.flatnonzero(is_false[:count]).tolist()]
        flaw = flaw or (f"{violated[0]} is violated" if violated else None)

        broken: dict[str, float] = {}
        for k in np.flatnonzero((is_false | is_doubtful)[count:]).tolist():
            if amount := sum(_amount(valuation, each) for each in measures(wishes[k].condition)):
                broken[wishes[k].name] = broken.get(wishes[k].name, 0) + amount

        objective = None
        if self._goal is not None:
            terms, constant = self._goal
            try:
                parts = [valuation.of(term) for term in terms]
                objective = float(constant + sum(map(operator.mul, terms.values(), parts)))
            except (UndefinedError, OverflowError) as error:
                violated.append(OBJECTIVE)
                flaw = flaw or f"{OBJECTIVE} is undefined: {error}"
        return Verdict(violated, flaw, broken, objective)

    def _outside_domains(self, values: list[Any], floats: Floats) -> list[int]:
        is_inside = (self._lower <= floats) & (floats <= self._upper) & (abs(floats) < 2**53)
        is_inside &= ~self._whole | (floats == np.rint(floats))
        is_inside[self._listed] = False
        outside = []
        for k in np.flatnonzero(~is_inside).tolist():
            variable, value = self._statement.variables[k], values[k]
            room = 0 if variable.whole else TOLERANCE
            if (
                not variable.lower - room <= value <= variable.upper + room
                or (variable.whole and value % 1)
                or (variable.values and value not in variable.values)
            ):
                outside.append(k)
        return outside


def _amount(valuation: Valuation, measure: Expression) -> float:
    try:
        distance = valuation.distance(measure)
    except (UndefinedError, OverflowError):
        return 1
    return distance if distance > TOLERANCE else 0
