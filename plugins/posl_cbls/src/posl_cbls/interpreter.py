"""Settings of Python itself that a large model needs for a while."""

import contextlib
import gc
import sys
import threading
from collections.abc import Iterator

_DEPTH = threading.RLock()


@contextlib.contextmanager
def any_depth() -> Iterator[None]:
    """Let Python recurse as deep as a model is. Calls between Python functions use no C stack."""
    with _DEPTH:
        limit = sys.getrecursionlimit()
        sys.setrecursionlimit(max(limit, 20_000_000))
        try:
            yield
        finally:
            sys.setrecursionlimit(limit)


@contextlib.contextmanager
def without_collection() -> Iterator[None]:
    """Millions of objects are made and few die, so looking for garbage would double the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled and not gc.get_freeze_count():
            gc.freeze()  # thawed objects count as old, which spares the next collections a scan
            gc.unfreeze()
        if was_enabled:
            gc.enable()
