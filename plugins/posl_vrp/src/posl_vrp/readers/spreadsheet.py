"""A CSV with a row for each stop, as spreadsheets in any locale save it."""

import csv
import io
import itertools
import math
import re
import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

import posl_core as posl
from posl_vrp.fleet import Vehicle
from posl_vrp.instance import MAX_STOPS
from posl_vrp.readers.lines import Line, Source, is_number

_SPELLINGS = {
    "name": "name id stop customer client node label location address custno",
    "x": "x xcoord xcoordinate easting",
    "y": "y ycoord ycoordinate northing",
    "latitude": "latitude lat",
    "longitude": "longitude lon lng long",
    "demand": "demand load quantity qty weight",
    "ready": "ready readytime earliest open opens start twstart twearly windowstart from",
    "due": "due duetime duedate latest close closes end twend twlate windowend until",
    "service": "service servicetime serviceduration duration",
    "prize": "prize",
    "depot": "depot isdepot type kind",
    "capacity": "capacity vehiclecapacity",
    "vehicles": "vehicles",
    "delivery": "delivery deliverto",
}
_COLUMNS = {word: column for column, words in _SPELLINGS.items() for word in words.split()}
_PLANE, _GLOBE = ("x", "y"), ("latitude", "longitude")
_YES = {"1", "yes", "y", "true", "x", "depot"}
_NO = {"", "0", "no", "n", "false", "client", "customer", "stop", "pickup", "delivery"}
_CLOCK = re.compile(r"([0-9]{1,3}):([0-5][0-9])(?::([0-5][0-9]))?\s*(?:([ap])\.?m\.?)?")
_TOTAL = re.compile(r"(grand |sub-?)?(totals?|sum):?")
_HEADER_WITHIN = 30  # rows


class _Header(NamedTuple):
    delimiter: str
    line: Line
    titles: list[str]
    places: dict[str, list[int]]


def recognises(source: Source) -> bool:
    """Whether a row near the top names the coordinates."""
    return _header(source) is not None


def read(source: Source) -> dict[str, Any]:
    """Return the arguments of `Routing`."""
    sheet = _Sheet(source)
    is_plane = "x" in sheet and "y" in sheet
    arguments: dict[str, Any] = {
        "coordinates": list(zip(*map(sheet.numbers, _PLANE if is_plane else _GLOBE), strict=True)),
        "metric": "euclidean" if is_plane else "great-circle",
        "names": [cell.text for cell in sheet.cells("name")] if "name" in sheet else None,
        "demands": sheet.numbers("demand", 0),
        "service_times": sheet.numbers("service", 0),
        "prizes": sheet.numbers("prize", 0),
        "pairs": list(_pairs(sheet)),
    }
    if "ready" in sheet or "due" in sheet:
        times = sheet.numbers("ready", 0), sheet.numbers("due", math.inf)
        arguments["windows"] = list(zip(*times, strict=True))
        for line, (ready, due) in zip(sheet.lines, arguments["windows"], strict=True):
            if due < ready:
                raise line.error("this window closes before it opens")
    return arguments | _fleet(sheet)


def _rows(source: Source, delimiter: str) -> Iterator[tuple[Line, list[str]]]:
    reader = csv.reader(io.StringIO(source.text), delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            if any(cells := [cell.strip() for cell in row]):
                yield Line(source.name, reader.line_num, ""), cells
    except csv.Error as error:
        raise Line(source.name, reader.line_num, "").error(str(error)) from None


def _header(source: Source) -> _Header | None:
    for delimiter in ",;\t|":
        for line, titles in itertools.islice(_rows(source, delimiter), _HEADER_WITHIN):
            places: dict[str, list[int]] = {}
            for k, title in enumerate(titles):
                word = re.sub(r"[(\[].*|[\W_]", "", title.lower())  # without a unit, as in "x (km)"
                places.setdefault(_COLUMNS.get(word, ""), []).append(k)
            if places.keys() >= set(_PLANE) or places.keys() >= set(_GLOBE):
                return _Header(delimiter, line, titles, places)
    return None


class _Sheet:
    """The rows under the header, column by column."""

    def __init__(self, source: Source) -> None:
        header = _header(source)
        assert header is not None
        self._header, self._places = header, header.places
        self.lines: list[Line] = []
        self._rows: list[list[str]] = []
        for line, cells in _rows(source, header.delimiter):
            if line.number <= header.line.number or cells == header.titles or _is_remark(cells):
                continue
            if any(cells[len(header.titles) :]):
                hint = "put quotes around a cell that holds the separator"
                raise line.error(f"this row has more than {len(header.titles)} cells", hint)
            if len(self._rows) == MAX_STOPS:
                raise line.error(f"vrp takes at most {MAX_STOPS:,} stops")
            self.lines.append(line)
            self._rows.append(cells + [""] * (len(header.titles) - len(cells)))
        if not self._rows:
            raise header.line.error("no stop follows the header")
        self._check_titles()
        numeric = sorted(self._places.keys() - {"", "name", "depot", "delivery"})
        self._mark = _decimal_mark([cell.text for k in numeric for cell in self.cells(k)])

    def _check_titles(self) -> None:
        titles, line = self._header.titles, self._header.line
        for column, places in self._places.items():
            if len(places) > 1 and column not in ("", "name"):
                first, second = (posl.printable(titles[k], 40) for k in places[:2])
                raise line.error(f"both {first} and {second} would be the column {column}")
        if unknown := ", ".join(titles[k] for k in self._places.get("", ()) if titles[k]):
            cause = f"{line.file}: vrp makes no use of {posl.printable(unknown)}"
            known = f"the columns that it knows are {', '.join(_SPELLINGS)}"
            warnings.warn(f"{cause}; {known}", posl.PoslWarning, stacklevel=2)

    def __contains__(self, column: str) -> bool:
        return column in self._places

    def cells(self, column: str) -> list[Line]:
        """Return a column's cells, which are blank if there is no such column."""
        if column not in self:
            return self.lines
        k = self._places[column][0]
        return [line.holding(row[k]) for line, row in zip(self.lines, self._rows, strict=True)]

    def numbers(self, column: str, blank: float | None = None) -> list[float]:
        """Return a column's numbers. Without a value for them, blank cells are an error."""
        numbers = []
        for cell in self.cells(column):
            if not cell.text and blank is None:
                raise cell.error(f"this stop has no {column}")
            numbers.append(self._number(cell, column) if cell.text else blank or 0)
        return numbers

    def _number(self, cell: Line, column: str) -> float:
        text, shown, mark = cell.text.lower(), posl.printable(cell.text, 40), self._mark
        if column in ("ready", "due", "service") and (clock := _CLOCK.fullmatch(text)):
            hours = int(clock[1]) % 12 + 12 * (clock[4] == "p") if clock[4] else int(clock[1])
            return 60 * hours + int(clock[2]) + int(clock[3] or 0) / 60
        if column in _GLOBE:  # degrees have no thousands
            mark = "," if "," in text else "."
        elif not mark and _is_ambiguous(text) and (self._header.delimiter == ";" or "," in text):
            hint = "save numbers without a separator of thousands, or with other than 3 decimals"
            raise cell.error(f"the {column} {shown} may have decimals, or thousands", hint)
        groups = "[. '\u2019]" if mark == "," else "[, '\u2019]"
        if re.fullmatch(rf"[-+]?[1-9][0-9]{{0,2}}({groups}[0-9]{{3}})+([.,][0-9]*)?", text):
            text = re.sub(groups, "", text)
        text = text.replace(",", ".") if mark == "," else text
        if not is_number(text):
            raise cell.error(f"the {column} must be a number, not {shown}")
        if float(text) < 0 and column not in _PLANE + _GLOBE:
            raise cell.error(f"the {column} cannot be negative")
        return float(text)


def _is_remark(cells: list[str]) -> bool:
    """Whether a row is a comment, or the totals of the others."""
    is_total = _TOTAL.fullmatch(next(filter(None, cells)).lower())
    return bool(is_total) or (cells[0].startswith("#") and not any(cells[1:]))


def _is_ambiguous(text: str) -> bool:
    return bool(re.fullmatch(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}", text))


def _decimal_mark(texts: list[str]) -> str | None:
    """Return the mark that the numbers show to be the decimal one, if they do."""
    for text in texts:
        if (marks := re.findall("[.,]", text)) and ":" not in text and not _is_ambiguous(text):
            is_grouping = marks.count(marks[-1]) > 1
            return {".": ",", ",": "."}[marks[-1]] if is_grouping else str(marks[-1])
    return None


def _depots(sheet: _Sheet) -> list[int]:
    """Return the stops marked as depots; or else those so named; or else the first."""
    for cell in sheet.cells("depot"):
        if cell.text.lower() not in _YES | _NO:
            shown = posl.printable(cell.text, 40)
            raise cell.error(f"{shown} does not say whether this is a depot", "write yes or no")
    marked = [k for k, cell in enumerate(sheet.cells("depot")) if cell.text.lower() in _YES]
    named = [k for k, cell in enumerate(sheet.cells("name")) if cell.text.lower() == "depot"]
    return marked or named or [0]


def _fleet(sheet: _Sheet) -> dict[str, Any]:
    depots, lines = _depots(sheet), sheet.lines
    capacities, counts = sheet.numbers("capacity", math.inf), sheet.numbers("vehicles", math.inf)
    for column, numbers in ("capacity", capacities), ("vehicles", counts):
        allowed = {0, math.inf, *(numbers[depot] for depot in depots)}
        for line, number in zip(lines, numbers, strict=True):
            if number not in allowed:
                raise line.error(f"the column {column} is for depots, and this stop is a client")
    fleet = [
        Vehicle(None if math.isinf(counts[k]) else lines[k].whole(counts[k]), capacities[k], k)
        for k in depots
    ]
    if len({vehicle[:2] for vehicle in fleet}) > 1:
        return {"vehicles": fleet}
    capacity = None if math.isinf(fleet[0].capacity) else fleet[0].capacity
    return {"depot": depots, "vehicles": fleet[0].available, "capacity": capacity}


def _pairs(sheet: _Sheet) -> Iterator[tuple[int, int]]:
    stops: dict[str, list[int]] = {}
    for stop, cell in enumerate(sheet.cells("name")):
        stops.setdefault(cell.text, []).append(stop)
    for pickup, cell in enumerate(sheet.cells("delivery")):
        if not cell.text:
            continue
        if len(found := stops.get(cell.text, [])) != 1:
            shown = posl.printable(cell.text, 40)
            raise cell.error(f"a delivery names one stop, and {len(found)} have the name {shown}")
        yield pickup, found[0]
