"""Instantiating an abstract solver: concrete modules fill its slots, and conditions are folded."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from posl_core.common.errors import nearest
from posl_core.interface.module_spec import Kind, Module, Parameter
from posl_core.language import tree
from posl_core.language.declarations import AbstractSolver, Choice, ConcreteSolver
from posl_core.language.expressions import COUNTERS, SOFT_COUNTERS, Constants, fold
from posl_core.language.source import Place, ProgramError
from posl_core.language.tree import Call, Counter, Expression, Name, Node, Number, Slot

TRAITS = frozenset(("permutation", "integers"))


class Vocabulary(NamedTuple):
    """What a program may refer to when it is compiled for one instance of a problem."""

    modules: Mapping[str, Module]
    constants: Mapping[str, float]
    traits: frozenset[str]
    """Which of the things that a module `needs` the problem has."""
    whole_costs: bool = True


class Binder:
    """Makes the tree of one concrete solver."""

    def __init__(
        self,
        solver: ConcreteSolver,
        abstract: AbstractSolver,
        vocabulary: Vocabulary,
        constants: Constants,
    ) -> None:
        self._solver = solver
        self._abstract = abstract
        self._vocabulary = vocabulary
        self._constants = constants
        self.calls: dict[str, Call] = {}
        self._fill("computation", abstract.computation, solver.computation)
        self._fill("communication", abstract.communication, solver.communication)
        self._published = {name for call in self.calls.values() for name in call.module.counters}
        self._counters = {*COUNTERS, *SOFT_COUNTERS, *self._published}
        self.root = self._bind(abstract.body, in_loop=False, reachable=True)

    def _fill(self, heading: str, slots: tuple[Slot, ...], choices: tuple[Choice, ...]) -> None:
        modules = [self._module(choice, heading) for choice in choices]
        if len(choices) != len(slots):
            raise ProgramError(
                choices[len(slots)].at if len(choices) > len(slots) else self._solver.at,
                f"{self._abstract.name} takes {len(slots)} {heading} "
                f"module{'s' * (len(slots) != 1)}, but {self._solver.name} gives {len(choices)}",
                f"after {heading}:, list one module for each of {', '.join(s.name for s in slots)}"
                if slots
                else f"remove the {heading} list",
            )
        for slot, choice, module in zip(slots, choices, modules, strict=True):
            if slot.name in self.calls:
                cause = f"{slot.name} is declared twice"
                raise ProgramError(slot.at, cause, f"number them: {slot.name}1, {slot.name}2")
            arguments = self._arguments(choice, module)
            self.calls[slot.name] = Call(slot.at, slot.name, module, arguments)

    def _module(self, choice: Choice, heading: str) -> Module:
        module = self._vocabulary.modules.get(choice.name)
        if module is None:
            alike = (
                name for name in self._vocabulary.modules if ("." in name) == ("." in choice.name)
            )
            hint = nearest(choice.name, alike, "modules")
            raise ProgramError(choice.at, f"there is no module {choice.name}", hint)
        if "." in choice.name and module.kind is not Kind.DATA_COMMUNICATION:
            module = module._replace(name=choice.name)  # so that its text names it, if it is sent
        proper = "communication" if module.kind.communicates else "computation"
        if proper != heading:
            cause = f"{module.name} is a {proper} module"
            raise ProgramError(choice.at, cause, f"list it, and its slot, after {proper}:")
        if module.needs in TRAITS - self._vocabulary.traits:
            needed = "a permutation" if module.needs == "permutation" else module.needs
            cause = f"{module.name} needs variables that are {needed}, and this problem's are not"
            raise ProgramError(choice.at, cause, "posl list shows the other modules")
        return module

    def _arguments(self, choice: Choice, module: Module) -> tuple[float, ...]:
        parameters = {parameter.name: parameter for parameter in module.parameters}
        usage = f"the form is {module.name}" + f"({', '.join(parameters)})" * bool(parameters)
        values: dict[str, float] = {}
        for position, (at, name, expression) in enumerate(choice.arguments):
            if name is None:
                if position >= len(parameters):
                    raise ProgramError(at, f"too many arguments for {module.name}", usage)
                if position and choice.arguments[position - 1].name:
                    raise ProgramError(at, "this argument follows a named one", "name it too")
                name = module.parameters[position].name
            elif name not in parameters:
                hint = nearest(name, parameters, "parameters")
                raise ProgramError(at, f"{module.name} has no parameter {name}", hint)
            if name in values:
                raise ProgramError(at, f"{name} is given twice", usage)
            values[name] = _checked(self._constants.evaluate(expression), parameters[name], at)
        for name, default, *_ in module.parameters:
            if name not in values:
                if default is None:
                    raise ProgramError(choice.at, f"{module.name} needs a value for {name}", usage)
                values[name] = default
        return tuple(values[name] for name in parameters)

    def _bind(self, node: Node, in_loop: bool, reachable: bool) -> Node:
        match node:
            case Slot(at, name) if name in self.calls:
                return self.calls[name]._replace(at=at)
            case Slot(at, name):
                hint = nearest(name, self.calls, "declared modules")
                if name in self._vocabulary.modules:
                    hint = "a body names abstract modules; concrete ones go in a solver's list"
                raise ProgramError(at, f"{self._abstract.name} declares no module {name}", hint)
            case tree.Sequence(steps=[step]):
                return self._bind(step, in_loop, reachable)
            case tree.Conditional(at, condition, then, otherwise):
                condition = self._condition(condition, in_loop, reachable)
                then = self._bind(then, in_loop, reachable and _may_be(True, condition))
                reachable &= _may_be(False, condition)
                otherwise = otherwise and self._bind(otherwise, in_loop, reachable)
                return tree.Conditional(at, condition, then, otherwise)
            case tree.Loop(at, condition, body):
                condition = self._condition(condition, True, reachable)
                body = self._bind(body, True, reachable and _may_be(True, condition))
                return tree.Loop(at, condition, body)
            case tree.Binary(chance=chance) if chance is not None:
                value = self._constants.evaluate(chance)
                value = _checked(value, Parameter("rho's probability", highest=1), chance.at)
                node = node._replace(chance=Number(chance.at, value))
        return tree.rebuild(node, lambda part: self._bind(part, in_loop, reachable))

    def _condition(self, condition: Expression, in_loop: bool, reachable: bool) -> Expression:
        def resolve(leaf: Name | Counter) -> Expression:
            at, name = leaf.at, leaf.name
            if name in self._constants.values:
                return Number(at, self._constants.values[name])
            if name == "LOOP" and not in_loop:
                hint = "ITR counts the iterations of the whole solver"
                raise ProgramError(at, "LOOP counts the passes of a while, and here is none", hint)
            if name not in self._counters:
                raise self._unknown(at, name)
            if name in ("COST", "BEST"):
                return Counter(at, name, self._vocabulary.whole_costs)
            published = name in self._published and name not in COUNTERS
            is_real = name in ("TIME", "DIVERSITY", "PROGRESS") and not published
            return Counter(at, name, not is_real, published)

        return fold(condition, resolve, reachable)

    def _unknown(self, at: Place, name: str) -> ProgramError:
        if makers := sorted(
            {m.name for m in self._vocabulary.modules.values() if name in m.counters}
        ):
            cause = f"no module of {self._solver.name} publishes {name}"
            return ProgramError(at, cause, f"it comes from {' or '.join(makers)}")
        hint = nearest(name, [*self._constants.values, *self._counters], "names")
        return ProgramError(at, f"there is no parameter or counter {name}", hint)


def _may_be(truth: bool, condition: Expression) -> bool:
    return not isinstance(condition, Number) or bool(condition.value) == truth


def _checked(value: float, parameter: Parameter, at: Place) -> float:
    name, _, lowest, highest, whole = parameter
    if lowest <= value <= highest and not (whole and value % 1):
        return value
    span = f" of at least {lowest:,}" if math.isinf(highest) else f" from {lowest:,} to {highest:,}"
    hint = f"give a {'whole ' * whole}number{span * math.isfinite(lowest)}"
    raise ProgramError(at, f"{name} cannot be {value}", hint)
