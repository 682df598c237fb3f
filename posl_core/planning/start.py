"""A warm start, in any form that a user may give it, as the kernel's configuration."""

import array
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from posl_core.common.errors import InputError, printable
from posl_core.common.files import first_character
from posl_core.common.tracebacks import blaming
from posl_core.engine.problem.kernel import Kernel
from posl_core.interface.problem import Problem
from posl_core.results.result import Result


def start_name(start: object) -> str:
    """Return what results and messages call a start."""
    return str(start) if isinstance(start, str | os.PathLike) else "the start"


def encode_start(start: object, problem: Problem, kernel: Kernel) -> bytes:
    """Return the configuration that `start` stands for, or raise `InputError`."""
    name, solution = printable(start_name(start)), start_solution(start, problem)
    with blaming(f"plugin {problem.name}"):
        encoded = problem.encode(solution) if len(solution) else ()
    if len(encoded) != kernel.size:
        raise InputError(f"{name} holds no configuration of {kernel.size} values to start from")
    try:
        values = array.array(kernel.typecode, encoded).tobytes()
    except (TypeError, OverflowError):
        raise InputError(f"the solution in {name} has values of the wrong type or size") from None
    if kernel.admits(values):
        return values
    if kernel.block:
        span = f"{kernel.first_value}..{kernel.first_value + kernel.block - 1}"
        each = f" in each run of {kernel.block}" * (kernel.block < kernel.size)
        raise InputError(f"the solution in {name} is not a permutation of {span}{each}")
    raise InputError(f"the solution in {name} has values outside their bounds")


def start_solution(start: Any, problem: Problem) -> Sequence[Any]:
    """Return the solution that `start` stands for, in the form that results have."""
    if isinstance(start, str | os.PathLike):
        start = Path(start)
        # A pipe can be read only once, and a missing file gets its error from the reader.
        if not start.is_file() or first_character(start) == "{":
            start = Result.load(start)
    elif isinstance(getattr(start, "result", None), Result):  # such as the solution of a model
        start = start.result
    if isinstance(start, Result | Mapping | Path):
        with blaming(f"plugin {problem.name}"):
            return problem.read_start(start)
    values = start.tolist() if hasattr(start, "tolist") else start
    if isinstance(values, Iterable) and not isinstance(values, bytes | set | frozenset):
        return [_plain(value) for value in values]
    hint = "give a Result, a result file, or a sequence of values"
    raise InputError(f"a start cannot be of the type {type(start).__name__}", hint)


def _plain(value: Any) -> float:
    value = value.tolist() if hasattr(value, "tolist") else value
    if not isinstance(value, int | float) or value - value != 0:
        raise InputError(f"a start holds finite numbers, not {printable(repr(value), 40)}")
    return int(value) if value % 1 == 0 else value
