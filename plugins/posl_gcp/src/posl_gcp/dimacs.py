"""Graphs in the text format of the DIMACS challenge."""

import re
import warnings
from collections.abc import Iterator

import numpy as np

import posl_core as posl
from posl_gcp.graph import Graph, Integers

MAX_BYTES = 1 << 28
MAX_VERTICES = 2_000_000
MAX_EDGES = 20_000_000

_PIECE = 1 << 16  # characters that are read in one go
_PLAIN_EDGES = re.compile(r"(?:e +[0-9]{1,9} +[0-9]{1,9} *\n)*+")
_NUMBER = re.compile(r"[0-9]{1,18}")
_FORMATS = ("edge", "edges", "col")


def read(path: str) -> Graph:
    """Return the graph in a file, or raise `InputError`."""
    reader = _Reader(posl.printable(path))
    for piece in _pieces(posl.read_text(path, MAX_BYTES)):
        reader.read(piece.replace("\t", " "))
    return reader.finish()


def _pieces(text: str) -> Iterator[str]:
    start = 0
    while start < len(text):
        end = text.find("\n", start + _PIECE) + 1 or len(text)
        yield text[start:end]
        start = end


class _Reader:
    def __init__(self, name: str) -> None:
        self.name = name
        self.line = 0
        self.vertices = self.declared = self.listed = 0
        self.pairs = [np.empty((0, 2), dtype=np.int32)]
        self.first_loop = self.first_weight = 0  # their lines

    def read(self, piece: str) -> None:
        """Take some whole lines. Only those that are more than plain edges are read one by one."""
        pairs = self._plain_edges(piece)
        if pairs is None:
            edges = map(self._read_line, piece.removesuffix("\n").split("\n"))
            pairs = np.array(list(filter(None, edges)), dtype=np.int32).reshape(-1, 2)
        self.pairs.append(pairs)
        self.listed += len(pairs)
        if self.listed > MAX_EDGES:
            raise posl.InputError(f"{self.name} lists more than the limit of {MAX_EDGES:,} edges")

    def finish(self) -> Graph:
        """Return the graph, once the whole file is read."""
        if not self.vertices:
            raise posl.InputError(f"{self.name} has no line like `p edge VERTICES EDGES`")
        pairs = np.concatenate(self.pairs) - 1
        loops = pairs[:, 0] == pairs[:, 1]
        graph = Graph.from_pairs(self.vertices, pairs.compress(~loops, axis=0))
        counts = f"{self.name} declares {self.declared:,} edges, but lists {self.listed:,}"
        # Published files count each line, each edge once, or each edge in both directions.
        if self.declared not in (self.listed, 2 * self.listed, len(graph.edges)):
            if self.declared > self.listed:
                hint = "the file may be cut short; if it is whole, correct its `p` line"
                raise posl.InputError(counts, hint)
            _warn(f"{counts}; all are used")
        if self.first_loop:
            _warn(
                f"{self.name}:{self.first_loop}: an edge from a vertex to itself cannot be "
                f"coloured, so it is left out ({loops.sum():,} in all)"
            )
        if self.first_weight:
            _warn(f"{self.name}:{self.first_weight}: the weights of vertices are ignored")
        return graph

    def _plain_edges(self, piece: str) -> Integers | None:
        if not _PLAIN_EDGES.fullmatch(piece):
            return None
        pairs = np.fromstring(piece.replace("e", ""), dtype=np.int32, sep=" ").reshape(-1, 2)
        if pairs.min() < 1 or pairs.max() > self.vertices or (pairs[:, 0] == pairs[:, 1]).any():
            return None
        self.line += len(pairs)
        return pairs

    def _read_line(self, line: str) -> tuple[int, int] | None:
        self.line += 1
        kind, *fields = line.lower().split(maxsplit=4) or ["c"]
        if kind == "e":
            return self._edge(fields, line)
        if kind == "p":
            self._problem(fields, line)
        elif kind == "n":
            self.first_weight = self.first_weight or self.line
        elif not kind.startswith("c"):
            raise self._error(f"a line starts with c, p or e, but this is {_quoted(line)}")
        return None

    def _problem(self, fields: list[str], line: str) -> None:
        if self.vertices:
            raise self._error("this is a second `p` line")
        if len(fields) != 3 or fields[0] not in _FORMATS or not _are_numbers(fields[1:]):
            raise self._error(f"expected `p edge VERTICES EDGES`, not {_quoted(line)}")
        self.vertices, self.declared = map(int, fields[1:])
        if not 1 <= self.vertices <= MAX_VERTICES:
            raise self._error(f"a graph has 1 to {MAX_VERTICES:,} vertices, not {self.vertices:,}")
        if self.declared > 2 * MAX_EDGES:
            raise self._error(f"a graph has at most {MAX_EDGES:,} edges, not {self.declared:,}")

    def _edge(self, fields: list[str], line: str) -> tuple[int, int]:
        if not self.vertices:
            raise self._error("an edge comes before the line `p edge VERTICES EDGES`")
        if len(fields) != 2 or not _are_numbers(fields):
            raise self._error(f"expected `e VERTEX VERTEX`, not {_quoted(line)}")
        first, second = map(int, fields)
        for end in (first, second):
            if not 1 <= end <= self.vertices:
                raise self._error(f"there is no vertex {end}: they go from 1 to {self.vertices}")
        if first == second:
            self.first_loop = self.first_loop or self.line
        return first, second

    def _error(self, cause: str) -> posl.InputError:
        return posl.InputError(f"{self.name}:{self.line}: {cause}")


def _are_numbers(fields: list[str]) -> bool:
    return all(map(_NUMBER.fullmatch, fields))


def _quoted(line: str) -> str:
    return f"`{posl.printable(line.strip(), 40)}`"


def _warn(message: str) -> None:
    warnings.warn(message, posl.PoslWarning, stacklevel=2)
