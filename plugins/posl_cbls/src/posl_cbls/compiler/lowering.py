"""Expressions to nodes.

A condition has three forms, each made only if it is needed: its truth, as 0 or 1; how far it is
from true; and how far from false. The last two are graded, which is what guides a search.
"""

import math
from collections.abc import Container, Mapping

from posl_cbls.blueprint import Blueprint
from posl_cbls.compiler import invariants
from posl_cbls.compiler.clauses import OBJECTIVE, Clause
from posl_cbls.compiler.definitions import Definition
from posl_cbls.compiler.domains import Domains
from posl_cbls.compiler.exactness import justify_restrictions
from posl_cbls.compiler.groups import Grouper
from posl_cbls.compiler.nodes import INCREMENTAL, Form, Nodes, Term, constant, form_of, opposite
from posl_cbls.expressions import Expression, Variable, flattened

_LOGIC = frozenset(("within", "not", "and", "or"))


class Lowering:
    """Builds the nodes of one model."""

    def __init__(
        self,
        variables: list[Variable],
        domains: Domains,
        definitions: Mapping[Variable, Definition],
        grouper: Grouper,
        cut_short: Container[int],
    ) -> None:
        self.nodes = Nodes()
        self.impossible: str | None = None
        self._definitions, self._groups, self._domains = definitions, grouper.groups, domains
        self._terms: dict[Expression, Term] = {}
        self._distances: tuple[dict[Expression, Term], ...] = {}, {}
        grouped = {member for group in self._groups for member in group.members}
        self.free = [
            v for v in variables if v in grouped or (v not in definitions and domains.size(v) > 1)
        ] or [Variable(-1, "nothing", 0, 0)]
        for variable in self.free:
            lower, upper = domains.bounds(variable)
            node = self.nodes.variable(lower, upper, variable.whole)
            self._terms[variable] = node, 1, 0
            if variable not in grouped:
                self.nodes.movable.add(node)
            if variable.index in cut_short:
                self.nodes.unbounded.add(node)
            if variable.whole and domains.size(variable) <= upper - lower:
                self.nodes.listed[node] = domains.values(variable)
        for variable in self.free:
            if variable.values:  # our own moves avoid holes, but generic ones do not
                self._confine(variable, self._terms[variable])

    # Values

    def term(self, expression: Expression) -> Term:
        """Return the value of an expression."""
        if (term := self._terms.get(expression)) is None:
            term = self._terms[expression] = self._value(expression)
        return term

    def reading(self, variable: Variable) -> Term:
        """Return a variable's value, as a number or a term that is exact in doubles."""
        nodes = self.nodes
        nodes.source = variable.name
        node, factor, shift = term = self.term(variable)
        if node >= 0 and abs(factor) * nodes.magnitude[node] + abs(shift) > INCREMENTAL:
            return nodes.node_of(term), 1, 0
        return term

    def _value(self, expression: Expression) -> Term:
        op, nodes = expression.op, self.nodes
        if isinstance(expression, Variable):
            if (definition := self._definitions.get(expression)) is None:
                return constant(self._domains.bounds(expression)[0])
            source, nodes.source = nodes.source, definition.clauses[0].source.name
            self._confine(expression, term := self.term(definition.value))
            nodes.source = source
            return term
        if op == "sum":
            return nodes.total(self.form(expression))
        if op == "within":
            return nodes.truth(self._sum_of(expression), *expression.data[1:])
        if op == "not":
            return opposite(self.term(expression.args[0]))
        if op in _LOGIC:
            parts = [self.term(part) for part in _joined(expression)]
            return nodes.truth(
                form_of([1] * len(parts), parts), len(parts) if op == "and" else 1, math.inf
            )
        if expression.is_condition:
            return nodes.truth(form_of([1], [self.distance(expression, True)]), -math.inf, 0)
        return invariants.build(self, expression)

    def form(self, total: Expression) -> Form:
        """Return an expression as a sum of nodes."""
        terms, shift = flattened(total)
        return form_of(terms.values(), [self.term(term) for term in terms], shift)

    def _sum_of(self, condition: Expression) -> Form:
        return form_of(condition.data[0], [self.term(arg) for arg in condition.args])

    def _confine(self, variable: Variable, term: Term) -> None:
        """What defines a variable must keep within its domain."""
        low, high = self.nodes.bounds(term)
        self.nodes.source = f"the domain of {variable.name}"
        if low < variable.lower or high > variable.upper:
            self.nodes.require(form_of([1], [term]), variable.lower, variable.upper)
        if variable.values:
            self.nodes.require(
                form_of([1], [invariants.distance_to(self.nodes, term, variable.values)]),
                -math.inf,
                0,
            )
        self._note_impossible()

    # Conditions

    def distance(self, condition: Expression, wanted: bool) -> Term:
        """Return how far a condition is from being as wanted, which is never negative."""
        if (term := self._distances[wanted].get(condition)) is None:
            term = self._distances[wanted][condition] = self._distance(condition, wanted)
        return term

    def _distance(self, condition: Expression, wanted: bool) -> Term:
        condition, nodes = self._meaning(condition), self.nodes
        if condition.op == "not":
            return self.distance(condition.args[0], not wanted)
        if condition.op == "within":
            form = self._sum_of(condition)
            if bounds := self._range(condition, form, wanted):
                return nodes.excess(form, *bounds)
        elif condition.op in _LOGIC:
            parts = [self.distance(part, wanted) for part in _joined(condition)]
            if (condition.op == "and") == wanted:
                return nodes.total(form_of([1] * len(parts), parts))
            if self._are_truths(parts):
                return nodes.excess(form_of([1] * len(parts), parts), -math.inf, len(parts) - 1)
            return invariants.extreme(nodes, parts, -1)
        elif wanted and not isinstance(condition, Variable) and condition.is_condition:
            return invariants.build(self, condition)
        truth = self.term(condition)
        low, high = nodes.bounds(truth)
        if low < 0 or high > 1:  # a Boolean that is defined by a number
            truth = nodes.truth(form_of([1], [truth]), 1, math.inf)
        return opposite(truth) if wanted else truth

    def _meaning(self, condition: Expression) -> Expression:
        """See through a Boolean that is defined as a condition, so that its distance is graded."""
        while isinstance(condition, Variable) and condition in self._definitions:
            if not (value := self._definitions[condition].value).is_condition:
                break
            condition = value
        return condition

    def _range(self, condition: Expression, form: Form, wanted: bool) -> tuple[float, float] | None:
        """Return the range in which a sum makes its condition as wanted, if there is just one."""
        _, least, most = condition.data
        if wanted:
            return least, most
        low, high, whole = self.nodes.span(form)
        if whole and least <= low and most < math.inf:
            return most // 1 + 1, math.inf
        if whole and most >= high and least > -math.inf:
            return -math.inf, -(-least // 1) - 1
        return None

    def _are_truths(self, terms: list[Term]) -> bool:
        return all(self.nodes.bounds(term)[1] <= 1 and self.nodes.is_whole(term) for term in terms)

    def post(self, clause: Clause) -> None:
        """Make a clause a constraint."""
        self.nodes.source = clause.source.name
        condition, level, weight = clause.condition, clause.level, clause.source.weight
        if clause.is_wish:
            _, least, most = condition.data
            self.nodes.require(self._sum_of(condition), least, most, level, weight)
        else:
            self._post(condition, True, level, weight)
        self._note_impossible()

    def _note_impossible(self) -> None:
        if self.nodes.impossible and self.impossible is None:
            self.impossible = self.nodes.source

    def _post(self, condition: Expression, wanted: bool, level: int, weight: float) -> None:
        """Each part that must hold becomes a constraint of its own, and so has its own weight."""
        condition, nodes = self._meaning(condition), self.nodes
        if condition.op == "not":
            return self._post(condition.args[0], not wanted, level, weight)
        if (parts := self._as_logic(condition) if wanted else None) is not None:
            condition = parts
        if condition.op == "within":
            form = self._sum_of(condition)
            if bounds := self._range(condition, form, wanted):
                return nodes.require(form, *bounds, level, weight)
        elif condition.op in _LOGIC and (condition.op == "and") == wanted:
            for part in _joined(condition):
                self._post(part, wanted, level, weight)
            return None
        elif condition.op in _LOGIC:
            options = [self.distance(part, wanted) for part in _joined(condition)]
            if self._are_truths(options):
                form = form_of([1] * len(options), options)
                return nodes.require(form, -math.inf, len(options) - 1, level, weight)
        form = form_of([1], [self.distance(condition, wanted)])
        return nodes.require(form, -math.inf, 0, level, weight)

    def _as_logic(self, condition: Expression) -> Expression | None:
        """Return a sum of conditions as "all of" or "any of", if that is what it says."""
        if condition.op != "within" or not all(
            self._meaning(a).is_condition for a in condition.args
        ):
            return None
        factors, least, most = condition.data
        if all(isinstance(self._meaning(arg), Variable) for arg in condition.args):
            return None
        low, high = sum(f for f in factors if f < 0), sum(f for f in factors if f > 0)
        if {*map(abs, factors)} != {1}:
            return None
        for sign, bound, end, other in (
            (1, least, low, most >= high),
            (-1, most, high, least <= low),
        ):
            raising = [
                a if f * sign > 0 else Expression("not", (a,), None)
                for f, a in zip(factors, condition.args, strict=True)
            ]
            if other and bound == end + sign:
                return Expression("or", raising, None)
            if other and bound == end + sign * len(factors):
                return Expression("and", raising, None)
        return None

    def finish(self, objective: Expression | None, sign: int, level_count: int) -> Blueprint:
        """Return the blueprint, with the objective as a sum to minimise."""
        goal, self.nodes.source = -1, OBJECTIVE
        if objective is not None:
            nodes, shift = self.nodes.inlined(self.form(objective))
            goal = self.nodes.sum_node(
                ({node: sign * f for node, f in nodes.items()}, sign * shift)
            )
            known = (
                self.nodes.bounds(self.term(objective)) if isinstance(objective, Variable) else None
            )
            if known:  # a domain may say more than the sum's own bounds
                self.nodes.lower[goal] = max(self.nodes.lower[goal], sign * known[sign < 0])
        justify_restrictions(self.nodes, goal)
        members = [self._terms[member][0] for group in self._groups for member in group.members]
        group_of, groups, first = [-1] * len(self.free), [], 0
        for number, group in enumerate(self._groups):
            groups.append((group.kind, first, len(group.members), group.base))
            first += len(group.members)
            for node in members[first - len(group.members) : first]:
                group_of[node] = number
        starts = [value for group in self._groups for value in group.start]
        return self.nodes.finish(
            dict(zip(members, starts, strict=True)),
            groups=groups,
            members=members,
            group_of=group_of,
            level_count=level_count,
            objective=goal,
            sign=sign,
        )


def _joined(junction: Expression) -> list[Expression]:
    """Return the parts of a conjunction or disjunction, with those of its own kind opened."""
    parts: dict[Expression, None] = {}
    seen, pending = {junction}, [junction]
    while pending:
        for arg in pending.pop().args:
            if arg.op != junction.op:
                parts[arg] = None
            elif arg not in seen:
                seen.add(arg)
                pending.append(arg)
    return list(parts)
