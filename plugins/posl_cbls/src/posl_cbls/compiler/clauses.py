"""A model as it was stated, and its constraints split into clauses."""

import dataclasses
from typing import Any, NamedTuple

import numpy as np

import posl_core as posl
from posl_cbls.compiler.partiality import GUARD, Guards
from posl_cbls.constraints import Multiset
from posl_cbls.expressions import Expression, Variable, are_variables, flattened
from posl_cbls.programs import LinearProgram

MAX_PRIORITIES = 7
OBJECTIVE = "the objective"


class Constraint(NamedTuple):
    """A condition that should hold."""

    condition: Expression
    name: str
    priority: int = 1
    weight: float = 1
    defines: Variable | None = None


@dataclasses.dataclass
class Statement:
    """All that a model says."""

    variables: list[Variable] = dataclasses.field(default_factory=list)
    constraints: list[Constraint] = dataclasses.field(default_factory=list)
    objective: Expression | None = None
    sign: int = 0
    decisions: set[Variable] = dataclasses.field(default_factory=set)
    """The variables that should stay free, if it is known which."""
    one_way: bool | None = None


@dataclasses.dataclass(slots=True, eq=False)
class Clause:
    """One conjunct of a constraint. Level 0 is the most important."""

    condition: Expression
    source: Constraint
    level: int
    is_used: bool = False
    """Whether it defines a variable, and so holds by itself."""

    @property
    def is_linear(self) -> bool:
        """Whether it bounds a sum of variables."""
        return self.condition.op == "within" and are_variables(self.condition.args)


def with_guards(statement: Statement) -> Statement:
    """Return a statement that means the same, whatever value an undefined term is given."""
    guards, constraints, objective = Guards(), [], statement.objective
    for each in statement.constraints:
        total = guards.total(each.condition)[0]
        constraints.append(each if total is each.condition else each._replace(condition=total))
    if objective is not None:
        objective, guard = guards.total(objective)
        if guard is not None:
            highest = max((each.priority for each in constraints), default=1)
            constraints.append(Constraint(guard, OBJECTIVE, highest))
    return dataclasses.replace(statement, constraints=constraints, objective=objective)


def clauses_of(statement: Statement) -> tuple[list[Clause], int]:
    """Return the clauses, and the number of levels."""
    priorities = sorted({constraint.priority for constraint in statement.constraints}, reverse=True)
    if len(priorities) > MAX_PRIORITIES:
        cause = f"a model has at most {MAX_PRIORITIES} different priorities, not {len(priorities)}"
        raise posl.InputError(cause, "within a priority, use weights")
    levels = {priority: level for level, priority in enumerate(priorities)}
    clauses = []
    posted_guards: set[tuple[Expression, int]] = set()
    for constraint in statement.constraints:
        pending = [constraint.condition]
        while pending:
            part = pending.pop()
            if part.op == "and" and part.data == GUARD:
                if (part, constraint.priority) in posted_guards:
                    continue
                posted_guards.add((part, constraint.priority))
            if part.op == "and":
                pending += reversed(part.args)
            if part.op != "and" or isinstance(part.data, Multiset):  # kept only to mark its group
                clauses.append(
                    Clause(_plain(part), constraint, levels[constraint.priority], part.op == "and")
                )
    return clauses, max(1, len(levels))


def _plain(part: Expression) -> Expression:
    """Write a strict inequality, or a disjunction of literals, as a range for a sum."""
    if part.op == "not" and (inner := part.args[0]).op == "within":
        factors, least, most = inner.data
        if is_whole_sum(inner) and (least == -np.inf or most == np.inf):
            outside = (most // 1 + 1, np.inf) if least == -np.inf else (-np.inf, -(-least // 1) - 1)
            return Expression("within", inner.args, (factors, *outside))
    literals = part.args if part.op == "or" else [part]
    atoms = [literal.args[0] if literal.op == "not" else literal for literal in literals]
    if not are_variables(atoms):
        return part
    factors = [-1 if literal.op == "not" else 1 for literal in literals]
    return Expression("within", atoms, (factors, 1 - factors.count(-1), np.inf))


def is_whole_sum(condition: Expression) -> bool:
    """Whether the sum of a `within` can only be whole."""
    return all(arg.whole for arg in condition.args) and not any(f % 1 for f in condition.data[0])


def linear_part(statement: Statement, clauses: list[Clause]) -> LinearProgram:
    """Return the linear clauses as a program over all the variables."""
    rows = [clause for clause in clauses if clause.is_linear]
    conditions, variables = [clause.condition for clause in rows], statement.variables
    args: list[Any] = [arg for each in conditions for arg in each.args]
    columns = np.array([arg.index for arg in args], dtype=np.int32)
    factors = np.array([factor for each in conditions for factor in each.data[0]], dtype=float)
    owners = np.repeat(np.arange(len(rows)), [len(each.args) for each in conditions]).astype(int)
    numbers = np.flatnonzero(columns < 0)
    shift = np.bincount(
        owners[numbers], factors[numbers] * [args[k].lower for k in numbers], len(rows)
    )
    kept = (columns >= 0) & (factors != 0)
    costs = np.zeros(len(variables))
    for term, factor in (
        flattened(statement.objective)[0].items() if statement.objective is not None else ()
    ):
        if isinstance(term, Variable):
            costs[term.index] = factor
    return LinearProgram(
        starts=np.concatenate([[0], np.cumsum(np.bincount(owners[kept], minlength=len(rows)))]),
        columns=columns[kept],
        coefficients=factors[kept],
        row_lower=np.array([each.data[1] for each in conditions], dtype=float) - shift,
        row_upper=np.array([each.data[2] for each in conditions], dtype=float) - shift,
        levels=np.array([clause.level for clause in rows], dtype=int),
        weights=np.array([clause.source.weight for clause in rows], dtype=float),
        lower=np.array([variable.lower for variable in variables], dtype=float),
        upper=np.array([variable.upper for variable in variables], dtype=float),
        integer=np.array([variable.whole for variable in variables], dtype=bool),
        costs=costs,
        sign=statement.sign,
        row_names=[clause.source.name for clause in rows],
        column_names=[variable.name for variable in variables],
    )
