"""The trees of modules and of expressions.

The parser's trees hold `Slot` and `Name` leaves. Binding a solver replaces those with `Call`, and
with `Number` or `Counter`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

from posl_core.interface.module_spec import Module
from posl_core.language.source import Place


class Number(NamedTuple):
    """A constant; an `int` when it is whole by type."""

    at: Place
    value: float


class Name(NamedTuple):
    """A name that is not yet known to be a parameter or a counter."""

    at: Place
    name: str


class Counter(NamedTuple):
    """A number that changes during the search."""

    at: Place
    name: str
    whole: bool
    published: bool = False
    """Whether a module keeps it."""


class Prefix(NamedTuple):
    """`-x` or `!x`."""

    at: Place
    operator: str
    operand: Expression


class Infix(NamedTuple):
    """Arithmetic, comparison or logic."""

    at: Place
    operator: str
    left: Expression
    right: Expression


Expression: TypeAlias = Number | Name | Counter | Prefix | Infix


class Slot(NamedTuple):
    """An abstract module."""

    at: Place
    name: str


class Call(NamedTuple):
    """A concrete module. All calls of one slot share its memory."""

    at: Place
    slot: str
    module: Module
    arguments: tuple[float, ...]


class Idle(NamedTuple):
    """`pass`, which gives its input, or `null`, which gives NULL."""

    at: Place
    name: str


class Sequence(NamedTuple):
    """`a -> b -> c`. The parser gives every bracketed group as one, however short."""

    at: Place
    steps: tuple[Node, ...]


class Conditional(NamedTuple):
    """`if (condition) then else otherwise`."""

    at: Place
    condition: Expression
    then: Node
    otherwise: Node | None


class Loop(NamedTuple):
    """`while (condition) body`."""

    at: Place
    condition: Expression
    body: Node


class Binary(NamedTuple):
    """`left operator right`. Only `rho` has a chance."""

    at: Place
    operator: str
    left: Node
    right: Node
    chance: Expression | None = None
    parallel: bool = False


class Send(NamedTuple):
    """`send(body as jack)`, or `send_module` when `itself`."""

    at: Place
    jack: str
    body: Node
    itself: bool


Node: TypeAlias = Slot | Call | Idle | Sequence | Conditional | Loop | Binary | Send


def parts(tree: Node | Expression) -> list[Node | Expression]:
    """Return the modules and expressions directly inside a tree."""
    if isinstance(tree, Sequence):
        return list(tree.steps)
    return [field for field in tree if isinstance(field, Node | Expression)]


def walk(tree: Node | Expression) -> Iterator[Node | Expression]:
    """Yield a tree and everything in it, in reading order."""
    pending = [tree]
    while pending:
        yield (part := pending.pop())
        pending += reversed(parts(part))


def alternatives(node: Node) -> list[Node]:
    """Return what a row of `learn` operators chooses among."""
    if isinstance(node, Binary) and node.operator == "learn":
        return [*alternatives(node.left), node.right]
    return [node]


def rebuild(node: Node, change: Callable[[Node], Node]) -> Node:
    """Return `node` with each module directly inside it changed."""
    match node:
        case Sequence():
            return node._replace(steps=tuple(map(change, node.steps)))
        case Conditional():
            otherwise = node.otherwise and change(node.otherwise)
            return node._replace(then=change(node.then), otherwise=otherwise)
        case Loop() | Send():
            return node._replace(body=change(node.body))
        case Binary():
            return node._replace(left=change(node.left), right=change(node.right))
    return node
