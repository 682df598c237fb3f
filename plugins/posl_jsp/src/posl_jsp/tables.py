"""CSV files: the operations of a shop, and a schedule."""

import csv
import io
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import posl_core as posl
from posl_jsp.lines import FILE_BYTES, LineError, Names, naming, plain_name, quoted, whole_number
from posl_jsp.schedule import Entry
from posl_jsp.shop import Options, Shop, check_size, in_order

_TITLES = {  # the earlier title wins, if a table has two for one column
    "job": ("job",),
    "operation": ("operation", "op", "step", "sequence", "seq", "task"),
    "machine": ("machine", "resource", "workcentre", "workcenter"),
    "duration": ("duration", "processingtime", "time", "minutes", "hours", "seconds"),
    "start": ("start",),
    "end": ("end",),
}
_SEPARATORS = ",;\t|"
_PREAMBLE_LINES = 50
_NUMBERED = re.compile(r"(.{0,80}?)([0-9]{1,18})")


class _Header(NamedTuple):
    line: int
    separator: str
    titles: list[str]
    columns: dict[str, int]


def has_header(text: str) -> bool:
    """Return whether a text seems to be a table with titled columns."""
    return _find_header(text) is not None


def read_jobs(text: str) -> list[list[Options]]:
    """Return the jobs in a table. Rows for the same operation are its alternative machines."""
    header = _header(text, ("job", "machine", "duration"))
    used = ("job", "machine", "duration", *{"operation"} & header.columns.keys())
    jobs: dict[str, dict[str, dict[str, int]]] = {}
    lines: dict[tuple[str, str], int] = {}
    job_names, step_names, machine_names = Names(), Names(), Names()
    for count, (line, cells) in enumerate(_records(text, header, used), 1):
        check_size(0, count)
        job, machine = job_names[cells["job"]], machine_names[cells["machine"]]
        step = step_names[cells["operation"]] if "operation" in cells else str(line)
        lines.setdefault((job, step), line)
        options = jobs.setdefault(job, {}).setdefault(step, {})
        if machine in options:
            what = f"operation {quoted(step)} of job {quoted(job)}"
            raise LineError(line, f"{what} has a row for {quoted(machine)} already")
        options[machine] = whole_number(cells["duration"], line, "the duration")
        check_size(len(lines), 0)
    if not jobs:
        raise LineError(header.line, "no operation follows the header")
    _warn_of_other_columns(header, used)
    return [
        [jobs[job][step] for step in _in_sequence({step: lines[job, step] for step in jobs[job]})]
        for job in in_order(jobs)
    ]


def _in_sequence(lines: Mapping[str, int]) -> list[str]:
    """Order a job's operations: by number, as in `10` or `Op 10`, or else by their first lines."""
    words = [step for step in lines if not step.isdecimal()]
    if 0 < len(words) < len(lines):
        cause = f"the operation {quoted(words[0])} is no number, unlike others of its job"
        raise LineError(lines[words[0]], cause)
    numbered = [match for step in lines if (match := _NUMBERED.fullmatch(step))]
    if len(numbered) < len(lines) or len({match[1] for match in numbered}) > 1:
        return list(lines)
    return [match[0] for match in sorted(numbered, key=lambda match: int(match[2]))]


def _warn_of_other_columns(header: _Header, used: Sequence[str]) -> None:
    read = {header.columns[name] for name in used}
    ignored = [quoted(title) for k, title in enumerate(header.titles) if title and k not in read]
    if ignored:
        message = f"these columns have no effect on the schedule: {', '.join(ignored[:20])}"
        warnings.warn(message, posl.PoslWarning, stacklevel=2)


def write_schedule(entries: Sequence[Entry]) -> str:
    """Return a schedule as a table."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(Entry._fields)
    writer.writerows((job, step, _as_text(name), *times) for job, step, name, *times in entries)
    return text.getvalue().removesuffix("\n")


def read_schedule(path: Path, shop: Shop) -> list[int]:
    """Return the solution in a table that `write_schedule` made, and a user may have edited."""
    text, steps = posl.read_text(path, FILE_BYTES), shop.steps()
    operations = {step: k for k, step in enumerate(steps)}
    machines = {name: k for k, name in enumerate(shop.machines)}
    machines |= {_as_text(name): k for name, k in machines.items()}
    machines = {plain_name(name): k for name, k in machines.items()} | machines
    placed: dict[int, tuple[int, int]] = {}
    with naming(path):
        used = ("job", "operation", "machine", "start")
        for line, cells in _records(text, _header(text, used), used):
            job, step, start = (
                whole_number(cells[name], line, f"the {name}")
                for name in ("job", "operation", "start")
            )
            what, name = f"operation {step} of job {job}", cells["machine"]
            machine = machines.get(name, machines.get(plain_name(name), -1))
            if (k := operations.get((job, step))) is None:
                raise LineError(line, f"the shop has no {what}", "both count from 0")
            if k in placed:
                raise LineError(line, f"{what} has a row already")
            if machine not in shop.operations[k]:
                raise LineError(line, f"{what} cannot run on machine {quoted(name)}")
            placed[k] = start, machine
        for k, (job, step) in enumerate(steps):
            if k not in placed:
                raise posl.InputError(f"operation {step} of job {job} has no row")
    return [placed[k][part] for part in (0, 1) for k in range(len(steps))]


def _as_text(name: str) -> str:
    """Keep a spreadsheet from taking a name for a formula."""
    return "'" * name.lstrip("'").startswith(("=", "+", "-", "@")) + name


def _find_header(text: str) -> _Header | None:
    """Return the line that has the most known titles, if that is two or more."""
    headers = []
    for line, content in enumerate(text.split("\n", _PREAMBLE_LINES)[:_PREAMBLE_LINES], 1):
        for separator in _SEPARATORS if not content.lstrip().startswith("#") else ():
            cells = next(csv.reader([content[:10_000]], delimiter=separator, skipinitialspace=True))
            titles = [cell.strip() for cell in cells]
            headers.append(_Header(line, separator, titles, _columns(titles)))
    best = max(headers, key=lambda header: len(header.columns), default=None)
    return best if best and len(best.columns) >= 2 else None


def _plain(title: str) -> str:
    """Return `job` for `Job ID`, and `duration` for `Duration (min)`."""
    letters = re.sub(r"[(\[].*|[^a-z]", "", title.lower())
    return re.sub("(?<=.)(id|no|nr|number|name|index)$", "", letters)


def _columns(titles: Sequence[str]) -> dict[str, int]:
    plain = list(map(_plain, titles))
    return {
        name: plain.index(title)
        for name, known in _TITLES.items()
        for title in reversed(known)
        if title in plain
    }


def _header(text: str, needed: Sequence[str]) -> _Header:
    hint = f"the header needs the columns {', '.join(needed)}"
    if (header := _find_header(text)) is None:
        raise posl.InputError("it has no header", hint)
    for name in needed:
        if name not in header.columns:
            raise LineError(header.line, f"the header has no column {name}", hint)
    for name, k in header.columns.items():
        if [title.lower() for title in header.titles].count(header.titles[k].lower()) > 1:
            raise LineError(header.line, f"the header has the column {name} twice")
    return header


def _records(
    text: str, header: _Header, names: Sequence[str]
) -> Iterator[tuple[int, Mapping[str, str]]]:
    """Yield the line and the named cells of each row that is neither empty nor the header again."""
    body = io.StringIO("".join(text.split("\n", header.line)[header.line :]))
    reader = csv.reader(body, delimiter=header.separator, skipinitialspace=True)
    try:
        for row in reader:
            line, cells = header.line + reader.line_num, [cell.strip() for cell in row]
            if not any(cells) or cells == header.titles:
                continue
            if cells[0].startswith("#") and not any(cells[1:]):
                continue
            if any(cells[len(header.titles) :]):
                cause = f"the row has more cells than the {len(header.titles)} of the header"
                raise LineError(line, cause, f"put quotes around a cell with {header.separator!r}")
            cells += [""] * (len(header.titles) - len(cells))
            named = {name: cells[header.columns[name]] for name in names}
            for name, cell in named.items():
                if not cell:
                    raise LineError(line, f"the {name} is missing")
            yield line, named
    except csv.Error as error:
        raise LineError(header.line + reader.line_num, str(error)) from None
