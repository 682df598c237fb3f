"""Global constraints composed of a graph, a filter on its arcs, and a cost on what is left."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import posl_core as posl
from posl_cbls.constraints import all_of
from posl_cbls.expressions import (
    Expression,
    Operand,
    condition,
    listed,
    may_be_undefined,
    of_integers,
    weighted_sum,
)

__all__ = [
    "Arcs",
    "Graph",
    "arcs",
    "bipartite",
    "clique",
    "closer_than",
    "equal",
    "overlapping",
    "path",
    "window",
]

MAX_ARCS = 2_000_000
Filter = Callable[[Any, Any], Operand]


class Graph:
    """Arcs between nodes. A node is whatever the filter understands: a variable, or a tuple."""

    def __init__(self, nodes: Sequence[Any], pairs: Sequence[tuple[int, int]] | None) -> None:
        self.nodes, self._pairs = nodes, pairs

    @property
    def is_clique(self) -> bool:
        """Whether it has every arc, which are then never listed unless they must be."""
        return self._pairs is None

    def pairs(self) -> Iterator[tuple[int, int]]:
        """Yield the ends of each arc, as indices of nodes."""
        if self._pairs is not None:
            return iter(self._pairs)
        _limit(len(self.nodes) * (len(self.nodes) - 1) // 2)
        return itertools.combinations(range(len(self.nodes)), 2)

    def where(self, test: Filter) -> "Arcs":
        """Return the arcs that are active: those whose two ends make `test` true."""
        return Arcs(self, test)


class Arcs:
    """The active arcs of a graph, and the costs on them."""

    def __init__(self, graph: Graph, test: Filter) -> None:
        self._graph, self._test = graph, test

    def _conditions(self) -> list[tuple[int, int, Expression]]:
        nodes = self._graph.nodes
        return [(i, j, condition(self._test(nodes[i], nodes[j]))) for i, j in self._graph.pairs()]

    def count(self) -> Expression:
        """Return their number."""
        if self._graph.is_clique and _is_equality(self._test, self._graph.nodes):
            return of_integers("pairs", self._graph.nodes)  # from a count of each value, in O(1)
        return self.weight(lambda i, j: 1)

    def weight(self, weights: Callable[[int, int], float]) -> Expression:
        """Return their total weight, given that of the arc between two indices."""
        active = self._conditions()
        return weighted_sum([weights(i, j) for i, j, _ in active], [arc for *_, arc in active])

    def degrees(self) -> list[Expression]:
        """Return how many meet at each node."""
        incident: list[list[Expression]] = [[] for _ in self._graph.nodes]
        for i, j, arc in self._conditions():
            incident[i].append(arc)
            incident[j].append(arc)
        return [weighted_sum([1] * len(each), each) for each in incident]

    def degree_at_most(self, bound: int) -> Expression:
        """Return the condition that at most so many meet at any node."""
        return all_of(degree <= bound for degree in self.degrees())


def _is_equality(test: Filter, nodes: Sequence[Any]) -> bool:
    """Whether a filter says `a == b` of any two, however it was written."""
    if len(nodes) < 2 or not all(isinstance(node, Expression) and node.whole for node in nodes):
        return False
    if may_be_undefined(nodes):  # that would leave one arc inactive, not the count undefined
        return False
    ends = Expression("end", (), None), Expression("end", (), None)
    try:
        said = test(*ends)
    except Exception:  # it looks at the nodes themselves, so it is asked about each arc
        return False
    while isinstance(said, Expression) and said.op == "not" == said.args[0].op:
        said = said.args[0].args[0]
    return (
        isinstance(said, Expression)
        and said.op == "within"
        and (set(said.args), sorted(said.data[0]), *said.data[1:]) == (set(ends), [-1, 1], 0, 0)
    )


def _limit(count: int) -> None:
    if count > MAX_ARCS:
        raise posl.InputError(f"a composed constraint has at most {MAX_ARCS:,} arcs, not {count:,}")


def clique(nodes: Iterable[Any]) -> Graph:
    """Return the graph with an arc between every two nodes."""
    return Graph(listed(nodes), None)


def window(nodes: Iterable[Any], length: int) -> Graph:
    """Return the graph with an arc between any two of each `length` nodes in a row."""
    count = len(row := listed(nodes))
    reach = min(length, count) - 1
    _limit(reach * count - reach * (reach + 1) // 2)
    return Graph(row, [(i, j) for i in range(count) for j in range(i + 1, min(i + length, count))])


def path(nodes: Iterable[Any]) -> Graph:
    """Return the graph with an arc from each node to the next."""
    return window(nodes, 2)


def bipartite(left: Iterable[Any], right: Iterable[Any]) -> Graph:
    """Return the graph with an arc from each left node to each right one, which come after them."""
    tails, heads = listed(left), listed(right)
    _limit(len(tails) * len(heads))
    ends = itertools.product(range(len(tails)), range(len(tails), len(tails) + len(heads)))
    return Graph(tails + heads, list(ends))


def arcs(nodes: Iterable[Any], pairs: Iterable[tuple[int, int]]) -> Graph:
    """Return the graph with these arcs, whose ends are indices of nodes, or a mapping's keys."""
    count = len(every := listed(nodes))
    given: Iterable[tuple[int, int]] = itertools.islice(pairs, MAX_ARCS + 1)
    if isinstance(nodes, Mapping):
        places = {key: place for place, key in enumerate(nodes)}
        given = itertools.starmap(lambda i, j: (_place(places, i), _place(places, j)), given)
    ends = [(int(i), int(j)) for i, j in given]
    _limit(len(ends))
    for i, j in ends:
        if not (0 <= i < count and 0 <= j < count):
            raise posl.InputError(f"the arc ({i}, {j}) has an end outside the {count} nodes")
    return Graph(every, ends)


def _place(places: Mapping[Any, int], key: Any) -> int:
    if key not in places:
        raise posl.InputError(f"an arc has the end {repr(key)[:60]}, which is no key of the nodes")
    return places[key]


def equal(a: Any, b: Any) -> Any:
    """The filter of ends that are equal."""
    return a == b


def closer_than(distance: int) -> Filter:
    """Return the filter of ends that differ by less than a distance."""
    return lambda a, b: (a - b < distance) & (b - a < distance)


def overlapping(a: Sequence[Any], b: Sequence[Any]) -> Any:
    """The filter of two tasks, each a start and a duration, that run at once."""
    return (a[0] < b[0] + b[1]) & (b[0] < a[0] + a[1])
