"""A model: variables, constraints and an objective. It is an ordinary POSL problem."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np

import posl_core as posl
from posl_cbls.checking import UndefinedError, Valuation
from posl_cbls.compiler import Compiled, compile_model
from posl_cbls.compiler.clauses import Constraint, Statement
from posl_cbls.constraints import all_of
from posl_cbls.expressions import (
    Array,
    Expression,
    Operand,
    Variable,
    condition,
    expression,
    number,
)
from posl_cbls.interpreter import any_depth
from posl_cbls.programs import TOLERANCE, LinearProgram
from posl_cbls.reduction import Infeasible

Shape: TypeAlias = int | tuple[int, ...]

_SHOWN = 20


class Model(posl.Problem):
    """A model of your own, stated in Python.

    `one_way` says whether equalities define variables: always, never, or where that should pay.
    """

    family = "cbls"

    def __init__(self, *, one_way: bool | None = None) -> None:
        self._statement = Statement(one_way=one_way)
        self._compiled: Compiled | Infeasible | None = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_compiled": None}

    # Stating it

    def boolean(self, name: str = "") -> Variable:
        """Add a variable that is 0 or 1."""
        return self.integer(0, 1, name)

    def integer(self, lower: float, upper: float, name: str = "") -> Variable:
        """Add an integer variable. Its bounds are inclusive, and may be infinite."""
        return self._variable(name, lower, upper, True)

    def real(self, lower: float, upper: float, name: str = "") -> Variable:
        """Add a continuous variable."""
        return self._variable(name, lower, upper, False)

    def one_of(self, values: Iterable[int], name: str = "") -> Variable:
        """Add an integer variable that takes one of these values."""
        listed: Any = sorted(set(map(number, values)))
        if not listed or any(value % 1 for value in listed):
            raise posl.InputError(
                f"variable {name or len(self._statement.variables)} needs whole values"
            )
        has_holes = len(listed) <= listed[-1] - listed[0]
        return self._variable(name, listed[0], listed[-1], True, listed if has_holes else ())

    def booleans(self, shape: Shape, name: str = "") -> Array:
        """Add an array of Boolean variables."""
        return self.integers(shape, 0, 1, name)

    def integers(self, shape: Shape, lower: float, upper: float, name: str = "") -> Array:
        """Add an array of integer variables."""
        variables = np.empty(shape, dtype=object)
        for place in np.ndindex(variables.shape):
            variables[place] = self.integer(lower, upper, name and f"{name}{list(place)}")
        return variables.view(Array)

    def _variable(
        self, name: str, lower: float, upper: float, whole: bool, values: Sequence[int] = ()
    ) -> Variable:
        index = len(self._statement.variables)
        if lower != -math.inf:
            lower = math.ceil(number(lower)) if whole else number(lower)
        if upper != math.inf:
            upper = math.floor(number(upper)) if whole else number(upper)
        variable = Variable(index, name or f"x{index}", lower, upper, whole, values)
        if lower > upper:
            raise posl.InputError(f"variable {variable.name} has no value from {lower} to {upper}")
        self._statement.variables.append(variable)
        self._compiled = None
        return variable

    def add(
        self,
        constraint: Operand | Iterable[Operand],
        name: str = "",
        *,
        priority: int = 1,
        weight: float = 1,
        defines: Variable | None = None,
    ) -> None:
        """Add a condition that should hold, or each of several.

        Any violation at a higher `priority` is worse than all at lower ones. Within a priority,
        violations count by `weight`. An equality may say which of its variables it `defines`.
        """
        if (weight, priority) != (1, 1) and (not number(weight) > 0 or number(priority) % 1):
            raise posl.InputError("a constraint has a whole priority, and a weight above 0")
        constraints = self._statement.constraints
        if isinstance(constraint, Expression) or not isinstance(constraint, Iterable):
            parts = [(condition(constraint), name)]
        else:
            parts = [(c, name and f"{name}[{k}]") for k, c in enumerate(all_of(constraint).args)]
        for part, label in parts:
            label = label or f"constraint {len(constraints) + 1}"
            constraints.append(Constraint(part, label, priority, weight, defines))
        self._compiled = None

    def minimise(self, objective: Operand) -> None:
        """Look for the least value of an expression."""
        self._aim(objective, 1)

    def maximise(self, objective: Operand) -> None:
        """Look for the greatest value of an expression."""
        self._aim(objective, -1)

    minimize, maximize = minimise, maximise

    def _aim(self, objective: Operand, sign: int) -> None:
        self._statement.objective, self._statement.sign = expression(objective), sign
        self.sense, self._compiled = "minimise" if sign > 0 else "maximise", None

    def prefer_free(self, variables: Iterable[Variable]) -> None:
        """Say which variables are the real decisions, so that equalities define the others."""
        self._statement.decisions.update(np.ravel(np.array(list(variables), dtype=object)))
        self._compiled = None

    # Solving it

    def solve(self, **options: Any) -> "Solution":
        """Search, with the keywords of `posl_core.solve`."""
        return self.read(posl.solve(self, **options))

    def read(self, result: posl.Result) -> "Solution":
        """Return a result, such as one from a file, in terms of this model."""
        if result.values is not None and len(result.values) != len(self._statement.variables):
            raise posl.InputError("that result has another number of variables than this model")
        if result.values is None:
            outcome = self._outcome()
            culprit = outcome.row if isinstance(outcome, Infeasible) else outcome.impossible
            return Solution(result, [culprit] if culprit else [])
        return Solution(result, [name for name, _ in self._violations(result.values)])

    def _outcome(self) -> Compiled | Infeasible:
        if self._compiled is None:
            if not self._statement.variables:
                raise posl.InputError("the model has no variables")
            try:
                self._compiled = compile_model(self._statement)
            except Infeasible as proof:
                self._compiled = proof
        return self._compiled

    def _graph(self) -> Compiled:
        if isinstance(outcome := self._outcome(), Infeasible):
            raise posl.InputError(f"the model has no solution: {outcome}")
        return outcome

    # As a problem

    def infeasible(self) -> str | None:
        """Return the proof that domain reduction has found, if any."""
        if isinstance(outcome := self._outcome(), Infeasible):
            return str(outcome)
        return (
            outcome.impossible and f"{outcome.impossible} cannot hold within the variables' domains"
        )

    def bound(self) -> float | None:
        """Return what the variables' bounds say of the objective."""
        return self._graph().bound

    def kernel(self) -> object:
        """Return the native problem, whose variables are the model's free ones."""
        return self._graph().assembly.capsule()

    def constants(self) -> dict[str, float]:
        """Tell programs whether the modules for linear models apply."""
        return {"LINEAR": int(self._graph().assembly.is_flat)}

    def linear_program(self) -> LinearProgram:
        """Return the linear constraints, for `I_cp`."""
        return self._graph().program

    def decode(self, values: Sequence[Any]) -> Sequence[Any]:
        """Return the value of every variable, in the order that they were added."""
        return self._graph().solution_of(values)

    def encode(self, solution: Sequence[Any]) -> Sequence[Any]:
        """Return the values of the free variables."""
        if len(solution) != (count := len(self._statement.variables)):
            raise posl.InputError(
                f"a solution of this model has {count} values, not {len(solution)}"
            )
        return [
            int(x) if x % 1 == 0 else x for x in self._graph().configuration_of(solution).tolist()
        ]

    def check(self, solution: Sequence[Any]) -> str | None:
        """Evaluate every domain and every constraint as it was stated."""
        if len(solution) != len(self._statement.variables):
            return f"it has {len(solution)} values, not {len(self._statement.variables)}"
        return next((f"{name} {flaw}" for name, flaw in self._violations(solution)), None)

    def objective(self, solution: Sequence[Any]) -> float | None:
        """Evaluate the objective as it was stated."""
        goal = self._statement.objective
        with any_depth():
            return None if goal is None else float(Valuation(solution).of(goal))

    def _violations(self, solution: Sequence[Any]) -> list[tuple[str, str]]:
        flaws = []
        for variable, value in zip(self._statement.variables, solution, strict=True):
            room = 0 if variable.whole else TOLERANCE
            is_inside = variable.lower - room <= value <= variable.upper + room
            if (
                not is_inside
                or (variable.whole and value % 1)
                or (variable.values and value not in variable.values)
            ):
                flaws.append((f"the domain of {variable.name}", f"does not hold {value}"))
        parts: list[tuple[Any, str]] = [
            (each.condition, each.name) for each in self._statement.constraints
        ]
        valuation = Valuation(solution)
        with any_depth():
            parts.append((self._statement.objective, ""))
            for part, name in parts:
                try:
                    if not name:
                        valuation.of(expression(0 if part is None else part))
                    elif not valuation.can_be(part, True):
                        flaws.append((name, "is violated"))
                except UndefinedError as error:
                    flaws.append((name or "the objective", f"is undefined: {error}"))
        return flaws

    def picture(self, solution: Sequence[Any]) -> str:
        """Name the violated constraints, or else the first variables."""
        if names := [name for name, _ in self._violations(solution)]:
            return f"violated: {_some(names)}"
        return _some(
            [
                f"{v.name} = {x}"
                for v, x in zip(self._statement.variables[: _SHOWN + 1], solution, strict=False)
            ]
        )

    def view(self) -> posl.View:
        """Show the free variables, with those to blame in red."""
        return posl.View("matrix", size="values")


def _some(texts: list[str]) -> str:
    shown = ", ".join(texts[:_SHOWN]) + ", ..." * (len(texts) > _SHOWN)
    return posl.printable(shown, None)


class Solution:
    """The best that a search found. `solution[x]` is the value of an expression, or of several."""

    def __init__(self, result: posl.Result, violated: list[str]) -> None:
        self.result, self.status, self.objective = result, result.status, result.objective
        self.violated = violated
        """The names of the constraints that do not hold."""
        self.feasible = result.values is not None and not violated

    def __getitem__(self, wanted: Any) -> Any:
        if self.result.values is None:
            raise posl.InputError(
                f"there are no values: {self.result.reason or 'the search had no time'}"
            )
        if isinstance(wanted, dict):
            return {key: self[each] for key, each in wanted.items()}
        if isinstance(wanted, Iterable):
            values = [self[each] for each in wanted]
            return np.array(values) if isinstance(wanted, np.ndarray) else values
        with any_depth():
            return Valuation(self.result.values).of(expression(wanted))

    def __repr__(self) -> str:
        facts = [str(self.status)]
        facts += [f"objective {self.objective}"] * (self.feasible and self.objective is not None)
        return f"<{', '.join(facts)}{f'; violated: {_some(self.violated)}' * bool(self.violated)}>"
