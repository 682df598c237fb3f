"""One-way constraints: choosing the variables that are computed from others, and not searched."""

import collections
import math
import random
from typing import NamedTuple

from posl_cbls.compiler.clauses import Clause, Statement
from posl_cbls.compiler.domains import Domains
from posl_cbls.compiler.occurrences import Occurrences
from posl_cbls.constraints import maximum, minimum
from posl_cbls.expressions import Expression, Variable, expression, flattened, is_whole_sum


class Definition(NamedTuple):
    """What a variable equals, and the clauses that then hold by themselves."""

    value: Expression
    clauses: list[Clause]


class Definer:
    """Turns clauses of the most important level into definitions."""

    def __init__(
        self,
        statement: Statement,
        clauses: list[Clause],
        domains: Domains,
        occurrences: Occurrences,
    ) -> None:
        self.definitions: dict[Variable, Definition] = {}
        self.grouped: set[Variable] = set()
        self.has_bounds = False
        self.statement, self.domains, self.random = statement, domains, random.Random(0)
        self._clauses = clauses
        self.beneath, self._degree = occurrences.beneath, occurrences.degree
        self._helps: collections.Counter[Variable] = collections.Counter()
        self.is_linear = statement.one_way is not True and all(c.is_linear for c in clauses)
        self.is_linear &= not any(variable.values for variable in statement.variables)
        self.is_linear &= statement.objective is None or all(
            isinstance(term, Variable) for term in flattened(statement.objective)[0]
        )
        self._equalities = [
            clause
            for clause in clauses
            if clause.condition.op == "within"
            and clause.condition.data[1] == clause.condition.data[2]
            and clause.level == 0
            and statement.one_way is not False
        ]

    def define_by_functions(self) -> None:
        """Follow the model's own word, and then the equalities with a non-linear side."""
        for clause in self._equalities:
            if (variable := clause.source.defines) is not None and self._may_define(
                variable, clause
            ):
                self._define(variable, clause)
        for clause in self._equalities:
            if not (clause.is_used or clause.is_linear):
                self._define_best(clause)

    def define_by_sums(self) -> None:
        """Use the linear equalities: first those that leave no choice, which cause no cycles."""
        decisions = self.statement.decisions
        open_ones = [clause for clause in self._equalities if not clause.is_used]
        for clause in open_ones if decisions else ():
            if len([v for v in self._candidates(clause) if v not in decisions]) == 1:
                self._define_best(clause)
        for clause in open_ones:
            if not clause.is_used:
                self._define_best(clause)

    def undefine(self, variable: Variable) -> None:
        """Make a variable free again."""
        for clause in self.definitions.pop(variable).clauses:
            clause.is_used = False

    def _is_open(self, variable: Variable) -> bool:
        return not (
            variable.index < 0
            or variable.lower == variable.upper
            or variable in self.definitions
            or variable in self.grouped
        )

    def _may_define(self, variable: Variable, clause: Clause) -> bool:
        """A linear model stays flat, which its own modules need: only aliases and slacks go."""
        condition = clause.condition
        factors = [
            f for f, arg in zip(condition.data[0], condition.args, strict=True) if arg is variable
        ]
        if len(factors) != 1 or not factors[0] or not self._is_open(variable):
            return False
        if variable.whole and (
            abs(factors[0]) != 1 or condition.data[1] % 1 or not is_whole_sum(condition)
        ):
            return False
        return not self.is_linear or len(condition.args) <= 2 or self._degree[variable] == 1

    def _candidates(self, clause: Clause) -> list[Variable]:
        """In a long sum, Booleans do better with swaps or weights than with a definition."""
        args = clause.condition.args
        takes_booleans = len(args) <= 2 or self.statement.one_way is True
        only_slacks = self.is_linear and len(args) > 2
        possible = [
            arg
            for arg in args
            if isinstance(arg, Variable)
            and (takes_booleans or not arg.is_condition)
            and self._is_open(arg)
            and not (only_slacks and self._degree[arg] > 1)
        ]
        possible.sort(key=self._rank)
        return [variable for variable in possible[:8] if self._may_define(variable, clause)]

    def _rank(self, variable: Variable) -> tuple[float, ...]:
        """The report's order: helps to define fewest, largest domain, lowest degree, at random."""
        is_decision = variable in self.statement.decisions
        size = self.domains.size(variable)
        return (
            is_decision,
            self._helps[variable],
            -size,
            self._degree[variable],
            self.random.random(),
        )

    def _define_best(self, clause: Clause) -> None:
        if candidates := self._candidates(clause):
            self._define(candidates[0], clause)

    def _define(self, variable: Variable, clause: Clause) -> None:
        clause.is_used = True
        self.definitions[variable] = Definition(
            _solved_for(variable, clause.condition, clause.condition.data[1]), [clause]
        )
        self._helps.update(self.beneath(clause.condition))

    def define_by_bounds(self) -> None:
        """Define a variable that the objective presses against its inequalities, as a makespan is.

        It becomes their extreme. That loses nothing if it occurs nowhere else.
        """
        if self.is_linear or self.statement.objective is None or self.statement.one_way is False:
            return
        pressed: dict[Variable, float] = {}
        links: collections.Counter[Variable] = collections.Counter()
        self._press(self.statement.objective, self.statement.sign, pressed, links)
        walls: dict[Variable, list[Clause]] = {variable: [] for variable in pressed}
        for clause in self._clauses:
            if clause.condition.op == "within" and not clause.is_used and clause.level == 0:
                factors, least, most = clause.condition.data
                terms = zip(factors, clause.condition.args, strict=True)
                inside = [(f, a) for f, a in terms if isinstance(a, Variable) and a in walls]
                if len(inside) == 1 and abs(inside[0][0]) == 1 and math.inf in (-least, most):
                    factor, variable = inside[0]
                    links[variable] += is_whole_sum(clause.condition) or not variable.whole
                    if (factor * pressed[variable] > 0) == (most == math.inf):
                        walls[variable].append(clause)
        for variable, clauses in walls.items():
            if clauses and pressed[variable] and links[variable] == self._degree[variable]:
                self._define_as_extreme(variable, clauses, pressed[variable] > 0)

    def _press(
        self,
        total: Expression,
        sign: float,
        pressed: dict[Variable, float],
        links: collections.Counter[Variable],
    ) -> None:
        """Find the free variables of a linear objective, through definitions that only it uses."""
        terms = flattened(total)[0]
        hidden = {v for term in terms if not isinstance(term, Variable) for v in self.beneath(term)}
        for term, factor in terms.items():
            if not isinstance(term, Variable) or term in hidden:
                continue
            links[term] += total is not self.statement.objective
            if term in self.definitions and self._degree[term] == 1 + links[term] <= 2:
                self._press(self.definitions[term].value, sign * factor, pressed, links)
            elif self._is_open(term) and not term.values:
                pressed[term] = pressed.get(term, 0) + sign * factor

    def _define_as_extreme(
        self, variable: Variable, clauses: list[Clause], is_lowered: bool
    ) -> None:
        limits = [expression(self.domains.bounds(variable)[not is_lowered])]
        for clause in clauses:
            clause.is_used, (_, least, most) = True, clause.condition.data
            limit = most if least == -math.inf else least
            if variable.whole:
                limit = math.floor(limit) if least == -math.inf else math.ceil(limit)
            limits.append(_solved_for(variable, clause.condition, limit))
        self.definitions[variable] = Definition(
            (maximum if is_lowered else minimum)(limits), clauses
        )
        self.has_bounds = True


def _solved_for(variable: Variable, condition: Expression, total: float) -> Expression:
    """Return the value at which a variable brings a `within`'s sum to a total."""
    pairs = list(zip(condition.data[0], condition.args, strict=True))
    own = next(factor for factor, arg in pairs if arg is variable)
    scale = own if abs(own) == 1 else 1 / own  # so that integers stay integers
    factors = [-factor * scale for factor, arg in pairs if arg is not variable]
    args = [arg for _, arg in pairs if arg is not variable]
    if factors == [1] and total == 0:
        return args[0]
    return Expression("sum", args, (factors, total * scale), variable.whole)
