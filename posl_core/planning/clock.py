"""The time limit, which covers the set-up of a run as well as its search."""

import contextvars
import math
import sys
import threading
import time
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")

_GRACE = 0.1  # seconds of set-up that are free, so that a short limit still leaves a search
_LEAST_SETUP = 0.15  # however short the limit, a set-up gets this and the grace
_MOST_FINISH = 0.3  # seconds that are kept for the result, after the search
_POLL = 0.01
_UNWINDING = 0.02  # how long an abandoned set-up is waited for


class OutOfTime(BaseException):
    """The limit came during the set-up. Like Ctrl-C, it passes through plugins' handlers."""


class Clock:
    """Counts from the call of `solve`. Importing libraries is start-up, and does not count."""

    def __init__(self) -> None:
        self.limit: float | None = None
        self._began = time.monotonic()
        self._free = _GRACE

    def elapsed(self) -> float:
        """Return the seconds so far."""
        return time.monotonic() - self._began

    def search_limit(self) -> float:
        """Return the seconds that a search may take if it starts now."""
        if self.limit is None:
            return math.inf
        setup = max(0.0, self.elapsed() - self._free)
        # An instance that is slow to set up is also slow to check and to write.
        return max(0.0, self.limit - setup - min(setup / 2, _MOST_FINISH))

    def run(self, work: Callable[[], T]) -> T:
        """Return what `work` returns, or raise `OutOfTime` at the limit.

        Plugins' code need not know of the limit: it runs on a thread that can be left behind, and
        that gets `OutOfTime` as soon as it next executes Python.
        """
        if self.limit is None:
            return work()
        results: list[T] = []
        errors: list[BaseException] = []
        done = threading.Event()

        def attempt() -> None:
            try:
                try:
                    results.append(work())
                except Exception as error:
                    errors.append(error)
                done.set()
            except BaseException as error:
                errors.append(error)
                done.set()
                time.sleep(1)  # freeing half a large model holds the GIL: let the caller go first

        context = contextvars.copy_context()
        thread = threading.Thread(target=context.run, args=[attempt], name="posl set-up")
        thread.daemon = True
        thread.start()
        try:
            self._await(done, thread, max(self.limit, _LEAST_SETUP))
        finally:
            if not done.is_set() and not _is_importing(thread):
                _abandon(thread)
                done.wait(_UNWINDING)
        if errors:
            raise errors.pop()
        return results[0]

    def _await(self, done: threading.Event, thread: threading.Thread, limit: float) -> None:
        before = self.elapsed()
        while not done.wait(_POLL):
            now = self.elapsed()
            if _is_importing(thread):  # which an exception could leave broken for good
                self._free += now - before
            elif now >= limit + self._free:
                raise OutOfTime
            before = now


def _is_importing(thread: threading.Thread) -> bool:
    frame = sys._current_frames().get(thread.ident or 0)
    while frame is not None and frame.f_code.co_name != "_find_and_load":
        frame = frame.f_back
    return frame is not None


def _abandon(thread: threading.Thread) -> None:
    import ctypes

    identity = ctypes.c_ulong(thread.ident or 0)
    ctypes.pythonapi.PyThreadState_SetAsyncExc(identity, ctypes.py_object(OutOfTime))
