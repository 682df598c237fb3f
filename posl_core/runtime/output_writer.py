"""Keeping the output file up to date while the solvers search."""

import contextlib
import time
from collections.abc import Callable, Iterator

from posl_core.common.errors import InputError
from posl_core.common.files import AtomicFile
from posl_core.planning.plan import Plan
from posl_core.results.result import json_parts
from posl_core.runtime.build_result import build_result
from posl_core.runtime.transport import Transport


class OutputWriter:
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
        if transport.totals().cost != self._saved and (snapshot := transport.snapshot()).best:
            self._saved = snapshot.best.cost
            with contextlib.suppress(InputError):  # the last write reports it, if it fails too
                parts = json_parts(build_result(self._plan, snapshot, interrupted=True))
                self._file.write(_attending(parts, attend))
        self._due = began + max(self._PERIOD, 10 * (time.monotonic() - began))


def _attending(parts: Iterator[str], attend: Callable[[], object]) -> Iterator[str]:
    for part in parts:
        attend()
        yield part
