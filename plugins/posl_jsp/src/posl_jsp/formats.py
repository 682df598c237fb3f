"""Instance files: which format one has, and the three formats that are made of numbers."""

import contextlib
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import posl_core as posl
from posl_jsp import tables
from posl_jsp.lines import FILE_BYTES, LineError, naming, whole_number
from posl_jsp.shop import MAX_OPERATIONS, MAX_OPTIONS, Options, Shop, check_size

_END_OF_JOB = ["-1", "-1"]
_NUMBER = re.compile(r"[-+]?[0-9]+(\.[0-9]*)?")
_FORMATS = "the formats are OR-Library, Taillard, Brandimarte, and a CSV of job, machine, duration"


class Row(NamedTuple):
    """The words of a line."""

    line: int
    words: list[str]

    def numbers(self) -> list[int]:
        """Return them as whole numbers."""
        return [whole_number(word, self.line) for word in self.words]


_Jobs: TypeAlias = list[list[Options]]
_Reader: TypeAlias = Callable[[Sequence[Row], int], _Jobs]


def read_shop(path: str) -> Shop:
    """Return the shop in a file of any format, or raise `InputError`."""
    text = posl.read_text(path, FILE_BYTES)
    with naming(path):
        return Shop.of(tables.read_jobs(text) if tables.has_header(text) else _read_numbers(text))


def _read_numbers(text: str) -> _Jobs:
    header, rows = _split(text)
    jobs, machines = Row(header.line, header.words[:2]).numbers()
    if not jobs or not machines:
        raise LineError(header.line, "a shop needs at least one job and one machine")
    check_size(jobs, machines)
    words = [row for row in rows if _is_text(row)]
    has_titles = any(row.words[0].lower().rstrip(":") in ("times", "machines") for row in words)
    is_two_matrices = len(rows) == 2 * jobs and 2 * _count(rows, machines) > len(rows)
    if has_titles or is_two_matrices:
        return _taillard(_job_rows(header, _without_titles(rows), 2 * jobs), machines)
    return _or_library_or_brandimarte(header, _job_rows(header, rows, jobs), machines)


def _split(text: str) -> tuple[Row, list[Row]]:
    """Return the line with the sizes, and those after it. Comments and any preamble are dropped."""
    rows, count = [], 0
    for line, content in enumerate(text.split("\n"), 1):
        if words := re.sub('[,;"]', " ", content.partition("#")[0]).split():
            rows.append(Row(line, words))
            if (count := count + len(words)) > 2 * MAX_OPTIONS + 5 * MAX_OPERATIONS:
                check_size(0, count)
    for k, row in enumerate(rows):
        if all(map(_NUMBER.fullmatch, row.words)):
            if not 2 <= len(row.words) <= 6:
                cause = "the first line of numbers should count the jobs and the machines"
                raise LineError(row.line, cause, _FORMATS)
            return row, rows[k + 1 :]
        if len(row.words) <= 3 and _NUMBER.fullmatch(row.words[0]):
            row.numbers()  # the sizes, with a slip in them
    raise posl.InputError("it has no line that counts the jobs and the machines", _FORMATS)


def _is_text(row: Row) -> bool:
    return not any(map(_NUMBER.fullmatch, row.words))


def _count(rows: Sequence[Row], length: int) -> int:
    return sum(len(row.words) == length for row in rows)


def _without_titles(rows: Sequence[Row]) -> list[Row]:
    titles = [(row.line, row.words[0].lower().rstrip(":")) for row in rows if _is_text(row)]
    if titles and titles[0][1] == "machines" and titles[0][0] == rows[0].line:
        raise LineError(rows[0].line, "in Taillard's format, the times come before the machines")
    lines = {line for line, title in titles if title in ("times", "machines")}
    return [row for row in rows if row.line not in lines]


def _job_rows(header: Row, rows: Sequence[Row], count: int) -> Sequence[Row]:
    """Return so many rows. Only text may follow them, as it does in the OR-Library."""
    if len(rows) < count:
        cause = (
            f"the file ends after {len(rows)} of the {count} rows that line {header.line} promises"
        )
        raise LineError([header, *rows][-1].line, cause)
    if extra := [row for row in rows[count:] if not _is_text(row)]:
        for row in filter(_is_text, rows[:count]):
            row.numbers()
        cause = f"there is more than the {count} rows that line {header.line} promises"
        raise LineError(extra[0].line, cause, "a file holds one instance, with a line for each job")
    return rows[:count]


def _or_library_or_brandimarte(header: Row, rows: Sequence[Row], machines: int) -> _Jobs:
    """Both have a row for each job, and a few small files make sense in either."""
    if len(header.words) in (3, 4):  # the mean number of options, perhaps with a decimal comma
        return _brandimarte(rows, machines)
    if not (flexible_rows := sum(map(_is_flexible_job, rows))):
        return _or_library(rows, machines)
    readings: dict[_Reader, _Jobs] = {}
    for read in (_or_library, _brandimarte):
        with contextlib.suppress(LineError):
            readings[read] = read(rows, machines)
    if len(readings) == 2:
        raise LineError(
            header.line,
            "the file makes sense both in the OR-Library's format and in Brandimarte's",
            "for the first, end each job with -1 -1; for the second, add a 1 to this line",
        )
    is_flexible = 2 * flexible_rows >= len(rows) > _count(rows, 2 * machines)
    likely: _Reader = _brandimarte if is_flexible or _brandimarte in readings else _or_library
    return readings.get(likely) or likely(rows, machines)


def _is_flexible_job(row: Row) -> bool:
    try:
        return bool(_flexible_job(row))
    except LineError:
        return False


def _or_library(rows: Sequence[Row], machines: int) -> _Jobs:
    """A job is pairs of machine and duration."""
    is_rectangular = 2 * _count(rows, 2 * machines) >= len(rows)
    jobs = []
    for row in rows:
        is_ended = row.words[-2:] == _END_OF_JOB
        numbers = Row(row.line, row.words[:-2] if is_ended else row.words).numbers()
        if len(numbers) % 2 or not numbers:
            cause = f"a job is pairs of machine and duration, but this has {len(numbers)} numbers"
            raise LineError(row.line, cause)
        if is_rectangular and not is_ended and len(numbers) < 2 * machines:
            cause = f"this job has {len(numbers) // 2} operations, and others have {machines}"
            raise LineError(row.line, cause, "if it is complete, end it with -1 -1")
        jobs.append(_job(numbers[::2], numbers[1::2]))
    return _within(jobs, rows, machines)


def _taillard(rows: Sequence[Row], machines: int) -> _Jobs:
    """A matrix of durations, and then one of machines."""
    for row in rows:
        if len(row.words) != machines:
            cause = f"a row in Taillard's format has {machines} numbers, not {len(row.words)}"
            raise LineError(row.line, cause)
    times, routes = rows[: len(rows) // 2], rows[len(rows) // 2 :]
    jobs = [_job(route.numbers(), row.numbers()) for row, route in zip(times, routes, strict=True)]
    for route in routes:
        if len(set(route.numbers())) < machines:
            raise LineError(route.line, "in Taillard's format, a job visits each machine once")
    return _within(jobs, routes, machines)


def _job(machines: Sequence[int], durations: Sequence[int]) -> list[Options]:
    return [{str(machine): time} for machine, time in zip(machines, durations, strict=True)]


def _brandimarte(rows: Sequence[Row], machines: int) -> _Jobs:
    return _within(list(map(_flexible_job, rows)), rows, machines)


def _flexible_job(row: Row) -> list[Options]:
    """A count of operations, and for each a count of pairs of machine and duration."""
    numbers, at = row.numbers(), 1
    job: list[Options] = []
    for step in range(numbers[0]):
        if at == len(numbers) or (end := at + 1 + 2 * numbers[at]) > len(numbers):
            raise LineError(row.line, f"the job ends after {step} of its {numbers[0]} operations")
        pairs = numbers[at + 1 : end]
        job.append(dict(zip(map(str, pairs[::2]), pairs[1::2], strict=True)))
        if not pairs or len(job[-1]) < numbers[at]:
            cause = "names a machine twice" if pairs else "has no machine"
            raise LineError(row.line, f"operation {step} of the job {cause}")
        at = end
    if at < len(numbers) or not job:
        cause = f"the job has {numbers[0]} operations, and then {len(numbers) - at} more numbers"
        raise LineError(row.line, cause)
    return job


def _within(jobs: _Jobs, rows: Sequence[Row], machines: int) -> _Jobs:
    """Return the jobs if their machines all count from 0, or all from 1."""
    used = [{int(name) for options in job for name in options} for job in jobs]
    lowest = int(sum(0 in each for each in used) < sum(machines in each for each in used))
    for row, each in zip(rows, used, strict=True):
        if strays := [k for k in each if not lowest <= k < lowest + machines]:
            cause = f"machine {max(strays)} is not among {lowest} to {lowest + machines - 1}"
            raise LineError(row.line, cause)
    return jobs
