"""Turning signals into an orderly stop."""

import signal
import threading
from typing import Any, Self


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
