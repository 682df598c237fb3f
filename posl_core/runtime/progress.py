"""The progress line on the terminal."""

import contextlib
import os
import sys
import time
from typing import Self

from posl_core.planning.plan import Plan
from posl_core.results.improvements import split_cost
from posl_core.runtime.transport import Transport


def terminal_columns() -> int:
    """Return the width of the terminal that standard error leads to, or 0 if it leads to none."""
    try:
        return os.get_terminal_size(sys.stderr.fileno()).columns or 80
    except (AttributeError, OSError, ValueError):
        # A launcher's pipes hide the terminal, so `--ranks` tells the ranks about it.
        told = os.environ.get("POSL_TERMINAL_COLUMNS", "")
        return int(told) if told.isdecimal() else 0


class ProgressPrinter:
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
        self.clear()

    def clear(self) -> None:
        """Remove the line, so that other text can be written."""
        if self._width:
            self._show("")

    def update(self, transport: Transport) -> None:
        """Redraw the line if it is due."""
        if not self._columns or time.monotonic() < self._due:
            return
        self._due = time.monotonic() + self._PERIOD
        totals = transport.totals()
        rate = (totals.iterations - self._iterations) / max(totals.seconds - self._seconds, 1e-9)
        self._seconds, self._iterations = totals.seconds, totals.iterations
        self._show(
            f"{totals.seconds:.1f} s | best {self._best(totals.cost)} | {_short(rate)} iterations/s"
            f" | {_short(totals.sent)} sent, {_short(totals.adopted)} adopted"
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
