"""What a file says at its top level."""

from typing import NamedTuple, TypeAlias

from posl_core.language.source import Place
from posl_core.language.tree import Expression, Node, Slot


class Use(NamedTuple):
    """`use "name";`."""

    at: Place
    name: str


class Param(NamedTuple):
    """`param name = value`."""

    at: Place
    name: str
    value: Expression


class AbstractSolver(NamedTuple):
    """`abstract solver name ... begin body end`."""

    at: Place
    name: str
    computation: tuple[Slot, ...]
    communication: tuple[Slot, ...]
    body: Node


class Argument(NamedTuple):
    """`value` or `name=value`."""

    at: Place
    name: str | None
    value: Expression


class Choice(NamedTuple):
    """A concrete module in a solver's list, such as `V_PAS(2.5)`."""

    at: Place
    name: str
    arguments: tuple[Argument, ...]


class ConcreteSolver(NamedTuple):
    """`solver name implements abstract ...`."""

    at: Place
    name: str
    abstract: Slot
    computation: tuple[Choice, ...]
    communication: tuple[Choice, ...]


class Entry(NamedTuple):
    """`solver.port(repeat)` on a connection line."""

    at: Place
    solver: str
    port: Slot | None
    repeat: Expression | None


class Line(NamedTuple):
    """A connection line. One that only lists solvers has no connector and no right side."""

    at: Place
    left: tuple[Entry, ...]
    connector: str | None
    right: tuple[Entry, ...]
    repeat: Expression | None


Statement: TypeAlias = Use | Param | AbstractSolver | ConcreteSolver | Line
