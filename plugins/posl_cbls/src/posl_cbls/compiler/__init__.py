"""From a model to a graph of invariants.

In turn: domain reduction; the variables that equalities define, and the groups that moves keep
true; the breaking of cycles; and the lowering of each expression to nodes.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from posl_cbls.blueprint import search_bounds
from posl_cbls.compiler.clauses import Statement, clauses_of, linear_part
from posl_cbls.compiler.cycles import break_cycles
from posl_cbls.compiler.definitions import Definer
from posl_cbls.compiler.domains import Domains
from posl_cbls.compiler.groups import Grouper
from posl_cbls.compiler.lowering import Lowering
from posl_cbls.compiler.occurrences import Occurrences
from posl_cbls.engine.assembly import Assembly
from posl_cbls.interpreter import any_depth, without_collection
from posl_cbls.programs import Floats, Indices, LinearProgram
from posl_cbls.reduction import tightened


class Compiled(NamedTuple):
    """A graph, and how the model's variables are read from it."""

    assembly: Assembly
    program: LinearProgram
    """The model's linear constraints, over all its variables."""
    free: Indices
    """For each of the graph's variables, the model's, or -1."""
    lower: Floats
    upper: Floats
    readings: tuple[Indices, Floats, Floats]
    """For each of the model's variables: a node, a factor and a constant."""
    bound: float | None
    """No objective can be better."""
    impossible: str | None
    """The name of a constraint that cannot hold."""

    def solution_of(self, values: Sequence[float]) -> Floats:
        """Return the values of all the model's variables."""
        nodes, factors, constants = self.readings
        return self.assembly.node_values(values)[nodes] * factors + constants

    def configuration_of(self, solution: Sequence[float]) -> Floats:
        """Return the values of the graph's variables, within their bounds."""
        values: Floats = np.append(np.asarray(solution, float), 0)[self.free]
        return values.clip(self.lower, self.upper)


def compile_model(statement: Statement) -> Compiled:
    """Return the graph of a model, or raise `Infeasible`."""
    with any_depth(), without_collection():
        clauses, level_count = clauses_of(statement)
        occurrences = Occurrences(statement, clauses)
        program = linear_part(statement, clauses)
        lower, upper = tightened(program)
        searched = search_bounds(lower, upper, program.integer)
        domains = Domains(*searched)
        definer = Definer(statement, clauses, domains, occurrences)
        grouper = Grouper(clauses, domains, definer)
        definer.define_by_functions()
        grouper.find(only_permutations=True)
        definer.define_by_sums()
        definer.define_by_bounds()
        break_cycles(definer)
        grouper.find(only_permutations=False)

        lowering = Lowering(statement.variables, domains, definer.definitions, grouper)
        readings = np.array(list(map(lowering.term, statement.variables))).reshape(-1, 3)
        for clause in clauses:
            if not clause.is_used:
                lowering.post(clause)
        plan = lowering.finish(statement.objective, statement.sign, level_count)

    free = np.array([variable.index for variable in lowering.free])
    # A proof may not rest on a range that was cut short, nor on a variable that was pressed down.
    is_cut = ((searched[0] > lower) | (searched[1] < upper))[free[free >= 0]].any()
    is_sure = not (is_cut or definer.has_bounds)
    bound = plan.lower[plan.objective] if is_sure and plan.sign else -math.inf
    return Compiled(
        Assembly(plan),
        program,
        free,
        np.array(plan.lower[: len(free)], float),
        np.array(plan.upper[: len(free)], float),
        (np.maximum(readings[:, 0], 0).astype(int), readings[:, 1], readings[:, 2]),
        plan.sign * bound if math.isfinite(bound) else None,
        lowering.impossible if is_sure else None,
    )
