"""From a file to a linear program: the choice of reader, and what only the whole file can tell."""

import itertools
import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

import posl_cbls as cbls
from posl_mip.draft import COLUMN_FIELDS, COLUMN_TYPES, Draft, NameTable
from posl_mip.faults import LineError
from posl_mip.lp import LpReader
from posl_mip.mps import MpsReader
from posl_mip.source import pieces_of

_COLUMN = np.dtype(list(zip(COLUMN_FIELDS.split(), COLUMN_TYPES, strict=True)), align=True)
_MPS_START = re.compile(rb"(?i)\s*([*$]|(NAME|ROWS|OBJSENSE?|OBJNAME)\s)")
_LP_START = re.compile(rb"(?i)\s*(\\|/\*|min|max)")
_PULP_MAXIMISES = re.compile(rb"(?im)^\*[ \t]*SENSE:[ \t]*Max")
# These writers give a type to columns that they use nowhere else.
_LISTS_UNUSED = re.compile(rb"\\ (File written by HiGHS|SCIP STATISTICS)")
_ODD_ENDING = re.compile(rb"[,;]\n|/[0-9.]{1,30}\n")


class Names(Sequence[str]):
    """Names that are decoded only when they are used. They are stored a line each."""

    def __init__(self, table: NameTable) -> None:
        self.text = table.text.release()
        self._starts = np.frombuffer(table.starts.release(), np.int32)

    def __len__(self) -> int:
        return len(self._starts) - 1

    def __getitem__(self, index: Any) -> Any:
        if isinstance(at := range(len(self))[index], range):
            return [self[k] for k in at]
        return self.text[self._starts[at] : self._starts[at + 1] - 1].decode(errors="replace")

    def __iter__(self) -> Iterator[str]:
        return iter(self.text.decode(errors="replace").split("\n")[:-1])


def read(path: str) -> cbls.LinearProgram:
    """Return the program in an MPS or LP file, or raise `InputError` with a line and a cause."""
    pieces = pieces_of(path)
    if not (first := next(pieces, b"")):
        raise LineError(0, "the file is empty").within(path)
    head = first[:4096]
    is_mps = _MPS_START.match(head) or (".mps" in path.lower() and not _LP_START.match(head))
    draft = MpsReader() if is_mps else LpReader()
    try:
        draft.read(itertools.chain([first], pieces))
        program, doubts = _finished(draft, head)
    except LineError as error:
        raise error.within(path) from None
    for doubt in [*draft.doubts.values(), *doubts]:
        doubt.warn(path)
    return program


def _finished(draft: Draft, head: bytes) -> tuple[cbls.LinearProgram, list[LineError]]:
    columns, names = np.frombuffer(draft.columns.release(), _COLUMN), Names(draft.column_names)
    if not len(columns):
        raise LineError(draft.line, "the file has no columns")
    apply_conventions = _mps_conventions if isinstance(draft, MpsReader) else _lp_conventions
    doubts = list(apply_conventions(columns, names, head))
    sign = draft.sign or 1
    if not draft.sign and (comment := _PULP_MAXIMISES.search(head)):
        line = head.count(b"\n", 0, comment.start()) + 1
        doubts.append(LineError(line, "the objective is maximised, as this comment says"))
        sign = -1
    binary = columns["is_binary"]
    columns["lower"][binary] = np.maximum(columns["lower"][binary], 0)
    columns["upper"][binary] = np.minimum(columns["upper"][binary], 1)
    sides = np.frombuffer(draft.rows.release()).reshape(-1, 2)
    program = cbls.LinearProgram(
        **_entries(draft),
        row_lower=sides[:, 0].copy(),
        row_upper=sides[:, 1].copy(),
        levels=np.zeros(len(sides), dtype=int),
        weights=np.ones(len(sides)),
        lower=columns["lower"].copy(),
        upper=columns["upper"].copy(),
        integer=columns["is_integer"].copy(),
        costs=columns["cost"].copy(),
        offset=draft.offset,
        sign=sign,
        row_names=Names(draft.row_names),
        column_names=names,
        semi_continuous=np.flatnonzero(columns["is_semi"]).tolist(),
        indicators=_indicators(draft, columns, names),
        ordered_sets=[_ordered_set(*each) for each in draft.ordered_sets],
    )
    return program, doubts


def _entries(draft: Draft) -> dict[str, Any]:
    """Terms of an LP row may have cancelled."""
    starts = np.frombuffer(draft.starts.release(), np.int32).astype(np.int64)
    columns = np.frombuffer(draft.indices.release(), np.int32)
    coefficients = np.frombuffer(draft.coefficients.release())
    if len(zeros := np.flatnonzero(coefficients == 0)):
        starts -= np.searchsorted(zeros, starts)
        columns, coefficients = np.delete(columns, zeros), np.delete(coefficients, zeros)
    return {"starts": starts, "columns": columns, "coefficients": coefficients}


def _strays(columns: NDArray[Any], names: Names, cause: str) -> list[LineError]:
    lines = columns["stray_line"]
    return [LineError(int(lines[k]), cause, names[k]) for k in np.flatnonzero(lines)[:1]]


def _below_implied_zero(columns: NDArray[Any], names: Names) -> tuple[NDArray[Any], str]:
    """Return the columns that have only a negative upper bound, and what to call them."""
    found = np.flatnonzero((columns["upper"] < 0) & ~columns["has_lower"])
    others = f", and {len(found) - 1:,} more" * (len(found) > 1)
    return found, names[found[0]] + others if len(found) else ""


def _mps_conventions(columns: NDArray[Any], names: Names, head: bytes) -> Iterator[LineError]:
    for stray in _strays(columns, names, "COLUMNS has no column {}"):
        raise stray
    negative, which = _below_implied_zero(columns, names)
    columns["lower"][negative] = -np.inf
    if which:
        yield LineError(0, "a negative upper bound leaves no lower bound on {}", which)


def _lp_conventions(columns: NDArray[Any], names: Names, head: bytes) -> Iterator[LineError]:
    if _LISTS_UNUSED.match(head):
        yield from _strays(columns, names, "{} is in no row and has no bound")
    else:
        cause = "no row or bound has the name '{}'\nhint: only spaces separate the names of a list"
        for stray in _strays(columns, names, cause):
            raise stray
    if which := _below_implied_zero(columns, names)[1]:
        yield LineError(0, "a negative upper bound lies below the implied 0 of {}", which)
    if any(mark in names.text for mark in b",;/") and (odd := _ODD_ENDING.search(names.text)):
        name = names[names.text.count(b"\n", 0, odd.start())]
        yield LineError(0, "'{}' is read as the name of a column", name)


def _indicators(draft: Draft, columns: NDArray[Any], names: Names) -> dict[int, tuple[int, int]]:
    is_binary = columns["is_integer"] & (columns["lower"] > -1) & (columns["upper"] < 2)
    conditions = dict[int, tuple[int, int]]()
    for line, row, column, value in draft.indicators:
        if not is_binary[column]:
            raise LineError(line, "the indicator {} is not a binary column", names[column])
        if conditions.setdefault(row, (column, value)) != (column, value):
            raise LineError(line, "this row has an indicator already")
    return conditions


def _ordered_set(
    line: int, name: str, kind: int, members: list[tuple[float, int]]
) -> tuple[str, int, list[int]]:
    columns = [column for _, column in sorted(members)]
    if len(set(columns)) < len(members):
        raise LineError(line, "this set has a column twice")
    if kind == 2 and len({weight for weight, _ in members}) < len(members):
        raise LineError(line, "this set has a weight twice, so its order is not defined")
    return name or f"the set of line {line}", kind, columns
