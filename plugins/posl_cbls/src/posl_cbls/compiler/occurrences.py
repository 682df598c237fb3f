"""Where the variables of a model occur."""

import collections
import itertools

import posl_core as posl
from posl_cbls.compiler.clauses import Clause, Statement
from posl_cbls.expressions import Expression, Variable

_BATCH = 1000


class Occurrences:
    """`degree` counts the clauses of each variable."""

    def __init__(self, statement: Statement, clauses: list[Clause]) -> None:
        self._beneath: dict[Expression, list[Variable]] = {}
        self.degree: collections.Counter[Variable] = collections.Counter()
        for first in range(0, len(clauses), _BATCH):  # one call for all could not be interrupted
            lists = [self.beneath(clause.condition) for clause in clauses[first : first + _BATCH]]
            self.degree.update(itertools.chain.from_iterable(lists))
        goal = () if statement.objective is None else self.beneath(statement.objective)
        variables = statement.variables
        for variable in itertools.chain(self.degree, goal):
            index = variable.index
            if index >= len(variables) or (index >= 0 and variables[index] is not variable):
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
