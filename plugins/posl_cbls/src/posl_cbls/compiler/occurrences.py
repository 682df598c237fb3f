"""Where the variables of a model occur."""

import collections
import itertools

import posl_core as posl
from posl_cbls.compiler.clauses import Clause, Statement
from posl_cbls.expressions import Expression, Variable


class Occurrences:
    """`degree` counts the clauses of each variable."""

    def __init__(self, statement: Statement, clauses: list[Clause]) -> None:
        self._beneath: dict[Expression, list[Variable]] = {}
        lists = [self.beneath(clause.condition) for clause in clauses]
        self.degree = collections.Counter(itertools.chain.from_iterable(lists))
        goal = () if statement.objective is None else self.beneath(statement.objective)
        for variable in {*self.degree, *goal}.difference(statement.variables):
            if variable.index >= 0:
                raise posl.InputError(f"{variable.name} is a variable of another model")

    def beneath(self, part: Expression) -> list[Variable]:
        """Return the variables in an expression."""
        if isinstance(part, Variable):
            return [part]
        if (found := self._beneath.get(part)) is None:
            variables: dict[Variable, None] = {}
            seen, stack = set(), [part]
            while stack:
                for arg in stack.pop().args:
                    if isinstance(arg, Variable):
                        variables[arg] = None
                    elif arg not in seen:
                        seen.add(arg)
                        stack.append(arg)
            found = self._beneath[part] = list(variables)
        return found
