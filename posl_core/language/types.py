"""The type check of one solver: what may flow out of each module, given what flows in."""

import enum
from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

from posl_core.interface.module_spec import Delivery, Kind
from posl_core.language import tree
from posl_core.language.expressions import fold
from posl_core.language.source import ProgramError
from posl_core.language.tree import Call, Node


class Type(enum.Enum):
    """The type of a value, as messages name it."""

    NULL = "NULL"
    CONFIGURATION = "a configuration"
    SET = "a set of configurations"
    NEIGHBOURHOOD = "a neighbourhood"
    PAIR = "a pair"
    COST = "a cost"
    MODULE = "a module"


Flow: TypeAlias = Mapping[Type, str]
"""The types that a value may have, each with the name of a module that gives it."""

ORDERED = (Type.CONFIGURATION, Type.PAIR, Type.COST)
_COLLECTIONS = (Type.NEIGHBOURHOOD, Type.SET, Type.CONFIGURATION)
_START: Flow = {Type.NULL: ""}
_SIGNATURES = {
    Kind.NEIGHBOURHOOD: (Type.CONFIGURATION, Type.NEIGHBOURHOOD),
    Kind.SELECTION: (Type.NEIGHBOURHOOD, Type.PAIR),
    Kind.ACCEPTANCE: (Type.PAIR, Type.CONFIGURATION),
    Kind.PROCESSING: (Type.CONFIGURATION, Type.CONFIGURATION),
    Kind.MEASURE: (Type.CONFIGURATION, Type.COST),
    Kind.RECOMBINATION: (Type.SET, Type.CONFIGURATION),
    Kind.POOL: (Type.SET, Type.SET),
}
_NEXT_STEP = {
    Type.CONFIGURATION: ("a neighbourhood module, such as V_AS", Type.NEIGHBOURHOOD),
    Type.NEIGHBOURHOOD: ("a selection module, such as S_best", Type.PAIR),
    Type.PAIR: ("an acceptance module, such as A_AI", Type.CONFIGURATION),
    Type.SET: ("a recombination or generation module, such as X_uniform", Type.CONFIGURATION),
}


class Arrivals(NamedTuple):
    """What can reach each outlet of a solver."""

    data: dict[str, Type]
    modules: dict[str, dict[str, Node]]
    """By outlet, then by text."""


def jack_types(root: Node, arrivals: Arrivals) -> dict[str, set[Type]]:
    """Check a solver, and return what each of its jacks can send."""
    checker = _Checker(arrivals)
    checker.output(root, _START)
    return checker.jacks


class _Checker:
    def __init__(self, arrivals: Arrivals) -> None:
        self.jacks: dict[str, set[Type]] = {}
        self._arrivals = arrivals
        self._known: dict[tuple[int, frozenset[Type]], Flow] = {}

    def output(self, node: Node, flow: Flow) -> Flow:
        key = id(node), frozenset(flow)  # without this, nested loops take exponential time
        if key not in self._known:
            self._known[key] = self._infer(node, flow)
        return self._known[key]

    def _infer(self, node: Node, flow: Flow) -> Flow:
        match node:
            case tree.Idle(name=name):
                return flow if name == "pass" else {Type.NULL: name}
            case tree.Sequence(steps=steps):
                for step in steps:
                    flow = self.output(step, flow)
                return flow
            case tree.Conditional(then=then, otherwise=otherwise):
                first = self.output(then, flow)
                return {**(self.output(otherwise, flow) if otherwise else flow), **first}
            case tree.Loop(condition=condition, body=body):
                entering = flow
                while not (leaving := self.output(body, entering)).keys() <= entering.keys():
                    entering = {**leaving, **entering}
                return leaving if _always_enters(condition) else entering
            case tree.Binary(operator="learn"):
                return self._learnt(tree.alternatives(node), flow)
            case tree.Binary(left=left, right=right):
                return _combined(node, self.output(left, flow), self.output(right, flow))
            case tree.Send(jack=jack, body=body, itself=itself):
                flow = self.output(body, flow)
                sent = {Type.MODULE} if itself else flow.keys() - {Type.NULL}
                self.jacks.setdefault(jack, set()).update(sent)
                return flow
        assert isinstance(node, Call)
        return self._received(node, flow) if node.module.kind.communicates else _given(node, flow)

    def _learnt(self, alternatives: list[Node], flow: Flow) -> Flow:
        """An outlet stands for the modules that it has received, and is passed over until then."""
        result: dict[Type, str] = {}
        outlets = [a for a in alternatives if isinstance(a, Call) and is_module_outlet(a)]
        for node in alternatives:
            if isinstance(node, Call) and is_module_outlet(node):
                for module in self._arrivals.modules.get(node.slot, {}).values():
                    result |= self.output(module, flow)
            else:
                result |= self.output(node, flow)
        if len(outlets) == len(alternatives):
            result[Type.NULL] = outlets[0].module.name
        return result

    def _received(self, call: Call, flow: Flow) -> Flow:
        name = call.module.name
        result = {Type.NULL: name}
        for module in self._arrivals.modules.get(call.slot, {}).values():
            result |= self.output(module, flow)
        if arriving := self._arrivals.data.get(call.slot):
            result[Type.SET if call.module.delivery is Delivery.ALL else arriving] = name
        return result


def is_module_outlet(call: Call) -> bool:
    """Whether a call receives modules."""
    return call.module.delivery is Delivery.MODULE


def _as_sets(flow: Flow) -> Flow:
    """Where a set is needed, a configuration is a set of one."""
    return {Type.SET if found is Type.CONFIGURATION else found: by for found, by in flow.items()}


def _always_enters(condition: tree.Expression) -> bool:
    def at_entry(leaf: tree.Name | tree.Counter) -> tree.Expression:
        return tree.Number(leaf.at, 0) if leaf.name == "LOOP" else leaf

    first = fold(condition, at_entry, reachable=False)
    return isinstance(first, tree.Number) and bool(first.value)


def _given(call: Call, flow: Flow) -> Flow:
    name = call.module.name
    if call.module.kind is Kind.GENERATION:
        return {Type.CONFIGURATION: name}
    needed, given = _SIGNATURES[call.module.kind]
    if call.module.kind is Kind.RECOMBINATION and _present(flow).keys() == {Type.CONFIGURATION}:
        cause = f"{name} needs a set of parents, but {flow[Type.CONFIGURATION]} gives only one"
        hint = f"join two with union, as in [pass union CM] -> {call.slot}, or draw from a pool"
        raise ProgramError(call.at, cause, hint)
    flow = _as_sets(flow) if needed is Type.SET else flow
    for found in reversed(Type):  # a wrong type says more than a possible NULL
        if found in flow and found is not needed:
            cause, hint = _mismatch(call.slot, needed, found, flow)
            raise ProgramError(call.at, f"{name} needs {needed.value}, but {cause}", hint)
    return {given: name}


def _mismatch(slot: str, needed: Type, found: Type, flow: Flow) -> tuple[str, str]:
    giver = flow[found]
    if not giver:
        cause = f"{'there may be none yet' if len(flow) > 1 else 'a solver starts with nothing'}"
        return cause, f"run a generation module, such as I_rand, on every path to {slot}"
    if found is Type.NULL:
        hint = "use or to say what happens when nothing has arrived, as in [CM or A]"
        return f"{giver} may give NULL", hint
    cause = f"{giver} {'may give' if needed in flow else 'gives'} {found.value}"
    steps = []
    while found is not needed and (found, needed) != (Type.CONFIGURATION, Type.SET):
        generation = "a generation module, such as I_rand", Type.CONFIGURATION
        step, found = _NEXT_STEP.get(found, generation)
        steps.append(step)
    return cause, f"put {', and then '.join(steps)}, before {slot}"


def _present(flow: Flow) -> dict[Type, str]:
    return {found: giver for found, giver in flow.items() if found is not Type.NULL}


def _combined(node: tree.Binary, left: Flow, right: Flow) -> Flow:
    operator = node.operator
    if operator in ("rho", "race"):
        return {**right, **left}
    if operator in ("or", "both"):
        return {**right, **_present(left)} if Type.NULL in left else left

    either = _present({**right, **left})
    ordering = operator in ("min", "max")
    for found, giver in either.items():
        if found not in (ORDERED if ordering else _COLLECTIONS):
            takes = "configurations, pairs or costs" if ordering else "neighbourhoods or sets"
            hint = "min and max compare costs; union, intersect and minus join collections"
            raise ProgramError(
                node.at, f"{operator} takes {takes}, but {giver} gives {found.value}", hint
            )
    result = dict(either if ordering else _as_sets(either))
    if len(result) > 1:
        sides = " and ".join(f"{giver} gives {found.value}" for found, giver in either.items())
        hint = "make both sides give the same type"
        raise ProgramError(node.at, f"{operator} needs two of a kind, but {sides}", hint)
    needs_left = operator in ("intersect", "minus")
    if Type.NULL in left and (needs_left or Type.NULL in right):
        result[Type.NULL] = left[Type.NULL]
    return result
