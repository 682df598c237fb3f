"""TSPLIB, and VRPLIB in the dialects of CVRPLIB, LKH-3 and PyVRP.

Keys and sections come in any order. One that is not understood is an error, since it may be a
constraint.
"""

import re
from typing import Any

import numpy as np

import posl_core as posl
from posl_vrp.fleet import Vehicle
from posl_vrp.instance import MAX_MATRIX, MAX_STOPS, MAX_VEHICLES
from posl_vrp.metrics import Array
from posl_vrp.readers.columns import pairs_of
from posl_vrp.readers.lines import Line, Source

_ENTRY = re.compile(r"([A-Za-z][A-Za-z0-9_]*)\s*[:=]?(.*)")
_REMARKS = {"NAME", "COMMENT", "DISPLAY_DATA_TYPE", "NODE_COORD_TYPE", "BEST_KNOWN"}
_TOURS = {"TSP", "ATSP", "TSPTW", "PDTSP"}
_TYPES = _TOURS | {
    *("VRP", "CVRP", "ACVRP", "DCVRP", "ADCVRP", "VRPTW", "CVRPTW", "PDPTW", "HFVRP"),
    *("MDVRP", "MDVRPTW", "PCVRP", "PCCVRP", "PCVRPTW"),
}
_WEIGHTS = {  # the metric, and the rounding if the type has its own
    "EUC": ("euclidean", None),
    "CEIL": ("euclidean", "ceiling"),
    "FLOOR": ("euclidean", "floor"),
    "EXACT": ("euclidean", "exact"),
    "MAN": ("manhattan", None),
    "MAX": ("maximum", None),
    "ATT": ("att", None),
    "GEO": ("geo", None),
}
_TRIANGLES = {  # whether rows lie below the diagonal, and whether they include it
    "LOWER_ROW": (True, False),
    "UPPER_COL": (True, False),
    "LOWER_DIAG_ROW": (True, True),
    "UPPER_DIAG_COL": (True, True),
    "UPPER_ROW": (False, False),
    "LOWER_COL": (False, False),
    "UPPER_DIAG_ROW": (False, True),
    "LOWER_DIAG_COL": (False, True),
}
_VEHICLE_KEYS = {
    "CAPACITY": "capacity",
    "DISTANCE": "max_duration",  # service counts towards it, as in Christofides's instances
    "VEHICLES_MAX_DURATION": "max_duration",
    "VEHICLES_MAX_DISTANCE": "max_distance",
    "VEHICLES_FIXED_COST": "fixed_cost",
    "VEHICLES_UNIT_DISTANCE_COST": "distance_cost",
    "VEHICLES_DEPOT": "depot",
}


def recognises(source: Source) -> bool:
    """Whether it has one of the format's own keys."""
    key = re.compile(r"DIMENSION[:=\s]+[0-9]|(NODE_COORD|EDGE_WEIGHT)_SECTION", re.IGNORECASE)
    return any(key.match(line.text) for line in source.lines)


def read(source: Source) -> dict[str, Any]:
    """Return the arguments of `Routing`."""
    file = _File(source)
    kind = file.word("TYPE")
    if kind and kind.text not in _TYPES:
        hint = f"it solves {', '.join(sorted(_TYPES))}"
        raise kind.error(f"vrp cannot solve the type {posl.printable(kind.text, 40)}", hint)
    arguments = _places(file) | _clients(file)
    arguments |= _fleet(file, is_tour=bool(kind and kind.text in _TOURS))
    file.refuse_the_rest()
    if kind:
        _require_what_it_announces(kind, arguments)
    return arguments


def _require_what_it_announces(kind: Line, arguments: dict[str, Any]) -> None:
    """A file that was cut short between two sections would else be read as an easier problem."""
    for pattern, argument, section in (
        ("A?D?CVRP.*|HFVRP", "demands", "DEMAND"),
        (".*TW", "windows", "TIME_WINDOW"),
        ("PC.*", "prizes", "PRIZE"),
        ("PD.*", "pairs", "PICKUP_AND_DELIVERY"),
    ):
        if re.fullmatch(pattern, kind.text) and arguments.get(argument) is None:
            raise kind.error(f"the type {kind.text} needs a {section}_SECTION")


class _File:
    """The entries of a file. Reading one takes it out, so that none is overlooked."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self._entries: dict[str, tuple[Line, list[Line]]] = {}
        rows: list[Line] | None = None
        for line in source.lines:
            if not (entry := _ENTRY.fullmatch(line.text)):
                if rows is None:
                    raise line.error("expected a key, such as DIMENSION : 10, or a section's name")
                rows.append(line)
            elif (key := entry[1].upper()) == "EOF":
                break
            elif key in self._entries:
                raise line.error(f"{key} was given already, on line {self._entries[key][0].number}")
            else:
                value = line.holding(entry[2])
                rows = [value] * bool(value.text) if key.endswith("_SECTION") else None
                if key not in _REMARKS:
                    self._entries[key] = value, [] if rows is None else rows
        if (dimension := self.value("DIMENSION")) is None:
            raise source.error("it has no DIMENSION")
        (self.size,) = dimension.integers(1)
        if not 2 <= self.size <= MAX_STOPS:
            raise dimension.error(f"the DIMENSION must be from 2 to {MAX_STOPS:,}")

    def value(self, key: str) -> Line | None:
        """Take what follows a key."""
        return self._entries.pop(key)[0] if key in self._entries else None

    def word(self, key: str) -> Line | None:
        """Take the first word after a key, in capitals."""
        line = self.value(key)
        return None if line is None else line.holding("".join(line.text.upper().split()[:1]))

    def section(self, name: str) -> tuple[Line, list[Line]] | None:
        """Take a section's heading and rows."""
        return self._entries.pop(f"{name}_SECTION", None)

    def rows(self, name: str, count: int) -> list[Line] | None:
        """Take a section that has a row for each of 1 .. count, and return them in order."""
        if (section := self.section(name)) is None:
            return None
        heading, rows = section
        found: dict[int, Line] = {}
        for row in rows:
            first, *rest = row.text.split(maxsplit=1)
            (number,) = row.holding(first).integers(1)
            if number in found or not 1 <= number <= count:
                cause = "has a row already" if number in found else f"is not from 1 to {count}"
                raise row.error(f"in {name}_SECTION, {number} {cause}")
            found[number] = row.holding("".join(rest))
        if len(found) < count:
            missing = next(k for k in range(1, count + 1) if k not in found)
            cause = f"{name}_SECTION has {len(found)} of its {count} rows, and none for {missing}"
            raise heading.error(cause)
        return [found[k] for k in range(1, count + 1)]

    def table(self, name: str, *widths: int, signed: bool = False) -> Array | None:
        """Take a section with numbers for each node."""
        if (rows := self.rows(name, self.size)) is None:
            return None
        width = len(rows[0].numbers(*widths))
        table = np.array([row.numbers(width) for row in rows])
        for k in () if signed else np.flatnonzero((table < 0).any(axis=1)):
            raise rows[k].error(f"{name}_SECTION cannot have a negative number")
        for k in np.flatnonzero(table[:, 0] > table[:, -1]) if name == "TIME_WINDOW" else ():
            raise rows[k].error("this window closes before it opens")
        return table[:, 0] if width == 1 else table

    def refuse_the_rest(self) -> None:
        """Raise an error if an entry was not taken."""
        for key, (line, _) in self._entries.items():
            hint = "remove it, if the routes need not heed it"
            raise line.error(f"vrp has no use for {key[:40]} in this file", hint)


def _places(file: _File) -> dict[str, Any]:
    weights, layout = file.word("EDGE_WEIGHT_TYPE"), file.word("EDGE_WEIGHT_FORMAT")
    coordinates = file.table("NODE_COORD", 2, 3, signed=True)
    display = file.table("DISPLAY_DATA", 2, signed=True)
    if weights is None:
        raise file.source.error("it has no EDGE_WEIGHT_TYPE", "for plain coordinates it is EUC_2D")
    if weights.text == "EXPLICIT":
        places = display if coordinates is None else coordinates
        return {"distances": _matrix(file, weights, layout), "coordinates": places}
    family, _, dimensions = weights.text.partition("_")
    if family not in _WEIGHTS or dimensions not in ("", "2D", "3D"):
        hint = "it knows EUC, CEIL, FLOOR, EXACT, MAN and MAX in 2D and 3D, ATT, GEO and EXPLICIT"
        raise weights.error(f"vrp has no EDGE_WEIGHT_TYPE {posl.printable(weights.text, 40)}", hint)
    width = 3 if dimensions == "3D" else 2
    if coordinates is None or coordinates.shape[1] != width:
        raise weights.error(f"{weights.text} needs a NODE_COORD_SECTION with {width} coordinates")
    metric, rounding = _WEIGHTS[family]
    return {"coordinates": coordinates, "metric": metric, "rounding": rounding}


def _matrix(file: _File, weights: Line, layout: Line | None) -> Array:
    size, section = file.size, file.section("EDGE_WEIGHT")
    if layout is None or section is None:
        raise weights.error("EXPLICIT needs an EDGE_WEIGHT_FORMAT and an EDGE_WEIGHT_SECTION")
    if layout.text not in (*_TRIANGLES, "FULL_MATRIX"):
        raise layout.error(f"there is no EDGE_WEIGHT_FORMAT {posl.printable(layout.text, 40)}")
    heading, rows = section
    if size > MAX_MATRIX:
        raise heading.error(f"a matrix has at most {MAX_MATRIX:,} rows, not {size:,}")
    numbers = np.concatenate([np.empty(0), *map(_weights, rows)])
    lower, diagonal = _TRIANGLES.get(layout.text, (None, None))
    count = size * size if lower is None else size * (size + (1 if diagonal else -1)) // 2
    if len(numbers) != count:
        cause = f"a {layout.text} of {size} nodes has {count} numbers, and this has {len(numbers)}"
        raise heading.error(cause)
    if lower is None:
        return numbers.reshape(size, size)
    matrix, taken = np.zeros((size, size)), 0
    for k in range(size):
        first, end = (0, k + bool(diagonal)) if lower else (k + (not diagonal), size)
        matrix[k, first:end] = matrix[first:end, k] = numbers[taken : taken + end - first]
        taken += end - first
    return matrix


def _weights(row: Line) -> Array:
    is_plain = re.fullmatch(r"[0-9 \t]*", row.text)
    return np.array(row.text.split() if is_plain else row.numbers(), dtype=np.float64)


def _clients(file: _File) -> dict[str, Any]:
    if rows := file.rows("PICKUP_AND_DELIVERY", file.size):
        table = np.array([row.numbers(6) for row in rows])
        windows = table[:, 1:3] if table[:, 1:3].any() else None
        timing = {"windows": windows, "service_times": table[:, 3]}
        return timing | pairs_of(rows, table[:, 0], table[:, 4:], 1)
    service: Any = file.table("SERVICE_TIME", 1)
    if service is None and (line := file.value("SERVICE_TIME")):
        (service,) = line.numbers(1)
    return {
        "demands": file.table("DEMAND", 1),
        "windows": file.table("TIME_WINDOW", 2),
        "service_times": service,
        "prizes": file.table("PRIZE", 1),
    }


def _depots(file: _File) -> list[int]:
    _, rows = file.section("DEPOT") or (None, [])
    depots = [_node(file, row, node) for row in rows for node in row.numbers() if node != -1]
    return list(dict.fromkeys(depots)) or [0]


def _node(file: _File, line: Line, number: float) -> int:
    if not 1 <= line.whole(number) <= file.size:
        raise line.error(f"a depot is one of the nodes 1 to {file.size}, not {number:g}")
    return int(number) - 1


def _fleet(file: _File, is_tour: bool) -> dict[str, Any]:
    depots, counted = _depots(file), file.value("VEHICLES")
    count = counted.integers(1)[0] if counted else 1 if is_tour else None
    if counted and not 1 <= (count or 0) <= MAX_VEHICLES:
        raise counted.error(f"VEHICLES must be from 1 to {MAX_VEHICLES:,}")
    common: dict[str, Any] = {}
    own: dict[str, list[Any]] = {}
    for key, field in _VEHICLE_KEYS.items():
        if field in common:
            continue
        if count and (rows := file.rows(key, count)):
            own[field] = [_amount(file, row, field) for row in rows]
        elif line := file.value(key):
            common[field] = _amount(file, line, field)
    is_plain = not own and common.keys() <= {"capacity", "max_duration", "max_distance"}
    if len(depots) > 1 and "depot" not in own | common and (counted or not is_plain):
        raise file.source.error("with several depots, VEHICLES_DEPOT_SECTION must place the fleet")
    if is_plain:
        return {"vehicles": count, "depot": depots, **common}
    plain = Vehicle(1 if own else count, depot=depots[0])._replace(**common)
    each = [dict(zip(own, row, strict=True)) for row in zip(*own.values(), strict=True)] or [{}]
    return {"vehicles": [plain._replace(**fields) for fields in each], "depot": depots}


def _amount(file: _File, line: Line, field: str) -> float:
    (amount,) = line.numbers(1)
    if amount < 0:
        raise line.error(f"a vehicle's {field} cannot be negative")
    return _node(file, line, amount) if field == "depot" else amount
