"""Printing solutions while the search goes on."""

import sys
import threading
import time
from collections.abc import Sequence
from typing import Any

import posl_core as posl
from posl_minizinc.model import FlatZincModel

_REST = 3  # times as long as checking and printing took, so that they take a quarter at most


class Printer:
    """Checks and prints each better solution on a thread of its own, so no solver waits.

    One that is overtaken before its turn is passed over.
    """

    def __init__(self, model: FlatZincModel) -> None:
        self.count = 0
        self._model = model
        self._latest: posl.Improvement | None = None
        self._printed: object = object()
        self._news, self._lock = threading.Event(), threading.RLock()
        threading.Thread(target=self._serve, daemon=True).start()

    def hear(self, improvement: posl.Improvement) -> None:
        """Take note of an improvement, on the solver's thread."""
        if improvement.cost == 0:
            self._latest = improvement
            self._news.set()

    def flush(self) -> None:
        """Print the latest solution, if that is still to do."""
        with self._lock:
            latest = self._latest
            if latest is not None and latest.objective != self._printed:
                solution = latest.solution.tolist()
                if self._model.check(solution) is None:  # if not, the end of the run says so
                    self._print(solution, latest.objective)

    def finish(self, result: posl.Result | None) -> None:
        """Print the final solution, which is checked already, and then no more."""
        self._lock.acquire()
        if result is None:
            self.flush()
        elif result.values is not None and result.cost == 0 and result.objective != self._printed:
            self._print(result.values, result.objective)

    def _print(self, solution: Sequence[Any], objective: float | None) -> None:
        self._printed, self.count = objective, self.count + 1
        sys.stdout.write(f"{self._model.export(solution)}\n----------\n".lstrip("\n"))
        sys.stdout.flush()

    def _serve(self) -> None:
        while self._news.wait():
            self._news.clear()
            began = time.monotonic()
            self.flush()
            time.sleep(_REST * (time.monotonic() - began))
