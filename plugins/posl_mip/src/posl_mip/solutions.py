"""Solutions by the names of their columns, as in MIPLIB's .sol files. A missing column is 0."""

import contextlib
import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

import posl_cbls as cbls
import posl_core as posl
from posl_mip.faults import LineError
from posl_mip.source import pieces_of

# MIPLIB's and Gurobi's remarks, SCIP's, and HiGHS's.
_REMARK = re.compile(
    r"=obj=|#|(solution status|objective value):"
    r"|Model status$|Optimal$|Feasible$|Objective |.* limit reached$"
)


def as_text(program: cbls.LinearProgram, solution: Sequence[Any]) -> str:
    """Return the objective, and a line for each column that is not 0."""
    objective = program.objective(solution)
    lines = (f"{program.column_name(k)} {value!r}" for k, value in enumerate(solution) if value)
    stated = f"{objective:.15g}" if objective % 1 or abs(objective) > 1e20 else int(objective)
    return "\n".join([f"=obj= {stated}", *lines])


def from_file(program: cbls.LinearProgram, path: str) -> list[float]:
    """Return the solution in a file that has a name and a value on each line."""
    places, values, is_empty = _places(program), dict[int, float](), True
    lines = (line for piece in pieces_of(path) for line in piece.splitlines())
    for number, line in enumerate((line.decode().strip() for line in lines), 1):
        if re.fullmatch(r"# Rows \d+", line):  # HiGHS goes on with the sums of the rows
            break
        *before, word = line.partition("(obj:")[0].rsplit(maxsplit=1) or [""]
        name, is_empty = "".join(before), is_empty and not line
        if name in places:
            value = _finite(word)
            if value is None or values.setdefault(places[name], value) != value:
                cause = "{} is no finite number" if value is None else "{} is a second value"
                raise LineError(number, cause, word).within(path)
        elif line and not _REMARK.match(line):
            is_pair = name and _finite(word) is not None
            cause = "the program has no column {}" if is_pair else "'{}' is no name and value"
            raise LineError(number, cause, name if is_pair else line).within(path)
    if is_empty:
        raise LineError(0, "the file is empty").within(path)
    return [values.get(column, 0) for column in range(len(program.lower))]


def from_mapping(program: cbls.LinearProgram, values: Mapping[Any, Any]) -> list[float]:
    """Return the solution that has these values for the columns of these names."""
    places, solution = _places(program), [0.0] * len(program.lower)
    for name, given in values.items():
        if name not in places:
            raise posl.InputError(f"the program has no column {posl.printable(repr(name))}")
        if (value := _finite(given)) is None:
            raise posl.InputError(f"the start gives {posl.printable(name)} no finite number")
        solution[places[name]] = value
    return solution


def fits(program: cbls.LinearProgram, result: posl.Result) -> bool:
    """Return whether the program says of a result's values what the result says itself."""
    if result.values is None or len(result.values) != len(program.lower):
        return False
    if result.cost != 0 or result.objective is None:
        return True
    objective = program.objective(result.values)
    is_same = math.isclose(objective, result.objective, rel_tol=1e-7, abs_tol=1e-6)
    return is_same and not program.flaw(result.values)


def _places(program: cbls.LinearProgram) -> dict[str, int]:
    return {name: column for column, name in enumerate(program.column_names)}


def _finite(given: Any) -> float | None:
    with contextlib.suppress(TypeError, ValueError, OverflowError):
        if math.isfinite(value := float(given)):
            return value
    return None
