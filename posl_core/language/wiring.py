"""Connection lines to solver instances and the links between them."""

import collections
import itertools
from collections.abc import Callable, Iterator
from typing import NamedTuple

from posl_core.common.errors import nearest
from posl_core.language import limits
from posl_core.language.declarations import Entry, Line
from posl_core.language.designs import Design, Feed
from posl_core.language.expressions import Constants
from posl_core.language.source import ProgramError
from posl_core.language.tree import Expression, Slot


class Instance(NamedTuple):
    """One solver of a set."""

    design: Design
    number: int

    @property
    def name(self) -> str:
        """Such as `receiver[0]`."""
        return f"{self.design.name}[{self.number}]"


class Port(NamedTuple):
    """A jack or outlet of the solver that has this index in the set."""

    solver: int
    name: str


class Link(NamedTuple):
    """Each of these jacks sends to each of these outlets, except those of its own solver."""

    jacks: tuple[Port, ...]
    outlets: tuple[Port, ...]

    def edges(self) -> Iterator[tuple[Port, Port]]:
        """Yield each jack with each outlet that it sends to."""
        pairs = itertools.product(self.jacks, self.outlets)
        return ((jack, outlet) for jack, outlet in pairs if jack.solver != outlet.solver)


class _Run(NamedTuple):
    """An entry of a line, with its count evaluated."""

    entry: Entry
    design: Design
    port: str
    length: int


class Wiring:
    """The instances and links that a program's connection lines ask for."""

    def __init__(
        self, lines: list[Line], design_of: Callable[[Slot], Design], constants: Constants
    ) -> None:
        self._design_of = design_of
        self._constants = constants
        self._counts: dict[Design, int] = {}
        self._ports = 0
        # Count everything first, so that a set past the limits is refused before it is built.
        measured = [self._measure(line) for line in lines]

        self.instances: list[Instance] = []
        self._first: dict[Design, int] = {}
        for design, count in self._counts.items():
            self._first[design] = len(self.instances)
            self.instances += [Instance(design, k) for k in range(count)]

        self.links: list[Link] = []
        self.feeds: dict[tuple[object, ...], Feed] = {}
        for line, (left, right, repeat) in zip(lines, measured, strict=True):
            if line.connector is None:
                continue
            for jack, outlet in _joined(line.connector, left, right):
                feed = Feed(outlet.entry.at, jack.design, jack.port, outlet.design, outlet.port)
                self.feeds.setdefault(feed[1:], feed)
            sides = self._expanded(left, repeat), self._expanded(right, repeat)
            for jacks, outlets in zip(*sides, strict=False):
                links = _linked(line.connector, jacks, outlets)
                self.links += [link for link in links if any(link.edges())]

    def _measure(self, line: Line) -> tuple[list[_Run], list[_Run], int]:
        left = [self._run(entry, "jack" if line.connector else None) for entry in line.left]
        right = [self._run(entry, "outlet") for entry in line.right]
        repeat = self._count(line.repeat)
        jacks, outlets = (sum(run.length for run in side) for side in (left, right))
        if line.connector in ("->", "<->") and jacks != outlets:
            cause = f"{line.connector} needs equally long lists, not {jacks} and {outlets}"
            raise ProgramError(line.at, cause, "use ~> to connect every jack to every outlet")

        for side in (left, right):
            asked: collections.Counter[Design] = collections.Counter()
            for run in side:
                asked[run.design] += run.length * repeat
            for design, count in asked.items():
                self._counts[design] = max(self._counts.get(design, 0), count)
        self._ports += (jacks + outlets) * repeat
        for what, count, limit in (
            ("solvers", sum(self._counts.values()), limits.SOLVERS),
            ("jacks and outlets", self._ports, limits.PORTS),
        ):
            if count > limit:
                cause = f"this makes {count:,} {what}, and the limit is {limit:,}"
                raise ProgramError(line.at, cause, "lower the counts")
        return left, right, repeat

    def _run(self, entry: Entry, role: str | None) -> _Run:
        design = self._design_of(Slot(entry.at, entry.solver))
        port = entry.port
        ports = design.jacks if role == "jack" else design.outlets
        if role is None and port is not None:
            hint = "add a connector and a list of outlets, or name only the solver"
            raise ProgramError(port.at, "this line connects nothing", hint)
        if role is not None and (port is None or port.name not in ports):
            hint = nearest(port.name if port else "", ports, f"{role}s of {design.name}")
            if not ports and role == "jack":
                hint = f"{design.name} sends nothing: send(A) in its body makes a jack A"
            if port is None:
                raise ProgramError(entry.at, f"name the {role}, as in {design.name}.NAME", hint)
            raise ProgramError(port.at, f"{design.name} has no {role} {port.name}", hint)
        return _Run(entry, design, port.name if port else "", self._count(entry.repeat))

    def _count(self, expression: Expression | None) -> int:
        if expression is None:
            return 1
        value = self._constants.evaluate(expression)
        if value < 0 or value % 1:
            hint = "a count is a whole number, 0 or more; check the parameters that it uses"
            raise ProgramError(expression.at, f"this count is {value}", hint)
        return int(value)

    def _expanded(self, side: list[_Run], repeat: int) -> Iterator[tuple[Port, ...]]:
        """Yield one side's ports for each repeat. The k-th mention of a solver is instance k."""
        side = [run for run in side if run.length]
        mentions = {run.design: itertools.count(self._first[run.design]) for run in side}
        for _ in range(repeat if side else 0):
            yield tuple(
                Port(next(mentions[run.design]), run.port)
                for run in side
                for _ in range(run.length)
            )


def _linked(connector: str, jacks: tuple[Port, ...], outlets: tuple[Port, ...]) -> list[Link]:
    if connector == "~>":
        return [Link(jacks, outlets)]
    if connector == "<->":
        outlets = outlets[1:] + outlets[:1]
    return [Link((jack,), (outlet,)) for jack, outlet in zip(jacks, outlets, strict=True)]


def _joined(connector: str, left: list[_Run], right: list[_Run]) -> Iterator[tuple[_Run, _Run]]:
    """Yield the entries that a line joins, so that types are checked even where a count is 0."""
    if connector == "~>" or len(left) == len(right) == 1:
        distinct = (
            {(run.design, run.port): run for run in side}.values() for side in (left, right)
        )
        yield from ((jack, outlet) for jack, outlet in itertools.product(*distinct))
    elif sum(run.length for run in left) <= limits.PORTS:
        jacks, outlets = (
            [run for run in side for _ in range(run.length)] for side in (left, right)
        )
        shift = connector == "<->"
        yield from zip(jacks, outlets[shift:] + outlets[:shift], strict=True)
