"""Errors in other people's code, shown with their own tracebacks."""

import contextlib
import os
from collections.abc import Iterator

from posl_core.common.errors import PoslError, SolverError

_OURS = (
    "posl_core/",
    os.path.dirname(os.path.dirname(__file__)) + os.sep,
    "<frozen ",
    contextlib.__file__,
)


def fault(culprit: str, error: BaseException) -> PoslError:
    """Return the error to raise for one that `culprit` raised."""
    import traceback

    if isinstance(error, PoslError):
        return error
    failure = SolverError(f"{culprit} raised {type(error).__name__}: {error}")
    trace = traceback.TracebackException.from_exception(error)
    trace.stack[:] = [frame for frame in trace.stack if not frame.filename.startswith(_OURS)]
    failure.trace, failure.__cause__ = "".join(trace.format()), error
    return failure


@contextlib.contextmanager
def blaming(culprit: str) -> Iterator[None]:
    """Turn an exception in the block into a `fault`."""
    try:
        yield
    except (Exception, SystemExit) as error:
        failure = fault(culprit, error)
        raise failure from failure.__cause__
