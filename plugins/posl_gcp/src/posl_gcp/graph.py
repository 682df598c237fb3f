"""Undirected graphs, as arrays. Vertices count from 0."""

import functools
import math
from typing import Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

Integers: TypeAlias = NDArray[np.int32]

_CLIQUE_STARTS = 100
_CLIQUE_WORK = 3_000_000  # neighbours looked at, after which no further start is tried


class Graph:
    """`edges` has a row for each edge, with the lower end first. The rows ascend."""

    def __init__(self, vertices: int, edges: Integers) -> None:
        self.vertices, self.edges = vertices, edges

    @classmethod
    def from_pairs(cls, vertices: int, pairs: Integers) -> Self:
        """Join pairs of different vertices, which may come in any order and more than once."""
        first, second = pairs.T
        codes = np.sort(_codes(np.minimum(first, second), np.maximum(first, second)))
        codes = codes[np.diff(codes, prepend=-1) > 0]
        return cls(vertices, np.stack([codes >> 32, codes], axis=1, dtype=np.int32))

    @classmethod
    def queens(cls, side: int) -> Self:
        """Join the squares of a chessboard on which two queens would attack each other."""
        across, up = (np.subtract.outer(each, each) for each in divmod(np.arange(side**2), side))
        attacks = (across == 0) | (up == 0) | (abs(across) == abs(up))
        return cls(side**2, np.argwhere(np.triu(attacks, 1)).astype(np.int32))

    @functools.cached_property
    def adjacency(self) -> tuple[Integers, Integers]:
        """`starts` and `neighbours`: those of v ascend from starts[v] up to starts[v + 1]."""
        low, high = self.edges.T
        codes = np.concatenate([_codes(low, high), _codes(high, low)])
        codes.sort()
        starts = np.searchsorted(codes, np.arange(self.vertices + 1, dtype=np.int64) << 32)
        return starts.astype(np.int32), codes.astype(np.int32)

    @functools.cached_property
    def enough_colours(self) -> int:
        """A number of colours that no greedy colouring passes."""
        most_neighbours = int(np.diff(self.adjacency[0]).max())
        # A greedy colouring has an edge between every two of its classes.
        return min(most_neighbours + 1, (1 + math.isqrt(1 + 8 * len(self.edges))) // 2)

    @functools.cached_property
    def clique(self) -> list[int]:
        """Vertices that are all joined to each other: as many as a short greedy search finds."""
        starts, neighbours = self.adjacency
        degrees = np.diff(starts)
        best: list[int] = []
        work = 0
        for vertex in np.argsort(-degrees, kind="stable")[:_CLIQUE_STARTS]:
            clique, candidates = [int(vertex)], neighbours[starts[vertex] : starts[vertex + 1]]
            while len(candidates) and len(clique) + len(candidates) > len(best):
                clique.append(added := int(candidates[degrees[candidates].argmax()]))
                joined = neighbours[starts[added] : starts[added + 1]]
                work += len(candidates) + len(joined)
                nearest = joined.take(np.searchsorted(joined, candidates), mode="clip")
                candidates = candidates[nearest == candidates]
            best = max(best, clique, key=len)
            if work > _CLIQUE_WORK:
                break
        return sorted(best)

    def conflicts(self, colours: NDArray[np.integer]) -> Integers:
        """Return the edges whose ends have the same colour."""
        return self.edges.compress(colours[self.edges[:, 0]] == colours[self.edges[:, 1]], axis=0)


def _codes(first: Integers, second: Integers) -> NDArray[np.int64]:
    """Return numbers that sort as the pairs do."""
    return first.astype(np.int64) << 32 | second
