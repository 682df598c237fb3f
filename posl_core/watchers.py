"""What the main thread attends to while the solvers search: signals, progress, the output file."""

import contextlib
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any, Self

from posl_core import verdict
from posl_core.errors import InputError
from posl_core.files import AtomicFile
from posl_core.improvements import split_cost
from posl_core.planning import Plan
from posl_core.result import json_parts
from posl_core.runtime.transport import Transport


class Signals:
    """Notes SIGINT, and any `others`, instead of dying of them."""

    def __init__(self, *others: signal.Signals) -> None:
        self.caught: int | None = None
        self.repeated = False
        self._numbers = (signal.SIGINT, *others)
        self._previous: dict[int, Any] = {}

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            self._previous = {number: signal.signal(number, self._note) for number in self._numbers}
        return self

    def __exit__(self, *exception: object) -> None:
        for number, handler in self._previous.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)

    def _note(self, number: int, _frame: object) -> None:
        self.repeated = self.caught is not None
        self.caught = self.caught or number


def terminal_columns() -> int:
    """Return the width of the terminal that standard error leads to, or 0 if it leads to none."""
    try:
        return os.get_terminal_size(sys.stderr.fileno()).columns or 80
    except (AttributeError, OSError, ValueError):
        # A launcher's pipes hide the terminal, so `--ranks` tells the ranks about it.
        told = os.environ.get("POSL_TERMINAL_COLUMNS", "")
        return int(told) if told.isdecimal() else 0


class Progress:
    """One line on the terminal, rewritten while a long run lasts."""

    _PERIOD = 0.25

    def __init__(self, plan: Plan) -> None:
        self._columns = 0 if plan.request.quiet else terminal_columns()
        self._sense = plan.kernel.objective
        self._due = time.monotonic() + 2 * self._PERIOD
        self._seconds, self._iterations = 0.0, 0
        self._width = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._width:
            self._show("")

    def update(self, transport: Transport) -> None:
        """Redraw the line if it is due."""
        if not self._columns or time.monotonic() < self._due:
            return
        self._due = time.monotonic() + self._PERIOD
        pulse = transport.pulse()
        rate = (pulse.iterations - self._iterations) / max(pulse.seconds - self._seconds, 1e-9)
        self._seconds, self._iterations = pulse.seconds, pulse.iterations
        self._show(
            f"{pulse.seconds:.1f} s | best {self._best(pulse.cost)} | {_short(rate)} iterations/s"
            f" | {_short(pulse.sent)} sent, {_short(pulse.adopted)} adopted"
        )

    def _best(self, cost: tuple[float, ...]) -> str:
        violation, objective = split_cost(cost, self._sense)
        return (
            f"cost {violation:,}" if violation or objective is None else f"objective {objective:,}"
        )

    def _show(self, line: str) -> None:
        with contextlib.suppress(OSError):  # the terminal may be gone; the search goes on
            line = line[: (terminal_columns() or self._columns) - 1]
            sys.stderr.write(f"\r{line:{self._width}}" + "\r" * (not line))
            sys.stderr.flush()
            self._width = len(line)


def _short(number: float) -> str:
    for scale, suffix in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if number >= scale:
            return f"{number / scale:.1f}{suffix}"
    return f"{number:.0f}"


class Checkpoints:
    """Keeps the output file up with the best configuration."""

    _PERIOD = 0.25

    def __init__(self, plan: Plan, file: AtomicFile | None) -> None:
        self._plan = plan
        self._file = file
        self._saved: tuple[float, ...] | None = None
        self._due = 0.0

    def update(self, transport: Transport, attend: Callable[[], object]) -> None:
        """Write the best so far if it is new, calling `attend` often while that lasts.

        A slow write makes the next one wait longer.
        """
        began = time.monotonic()
        if self._file is None or self._file.is_stream or began < self._due:
            return
        if transport.pulse().cost != self._saved and (standing := transport.standing()).best:
            self._saved = standing.best.cost
            with contextlib.suppress(InputError):  # the last write reports it, if it fails too
                parts = json_parts(verdict.judge(self._plan, standing, interrupted=True))
                self._file.write(_attending(parts, attend))
        self._due = began + max(self._PERIOD, 10 * (time.monotonic() - began))


def _attending(parts: Iterator[str], attend: Callable[[], object]) -> Iterator[str]:
    for part in parts:
        attend()
        yield part
