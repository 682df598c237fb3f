"""One run from its request to its result."""

from pathlib import Path
from typing import NamedTuple

from posl_core import verdict
from posl_core.errors import InputError
from posl_core.files import AtomicFile
from posl_core.planning import make_plan
from posl_core.problem import Problem
from posl_core.request import Request
from posl_core.result import Result
from posl_core.runtime.threads import Threads, available_cores
from posl_core.runtime.transport import Transport
from posl_core.watchers import Checkpoints, Progress, Signals

_POLL = 0.02  # seconds between looks at signals and progress
_GRACE = 1.0  # after a second signal, how long a module that ignores the stop is waited for


class Ending(NamedTuple):
    """What a run leaves for its caller."""

    problem: Problem
    result: Result
    unsaved: InputError | None
    """Why the output file, which could be written before the search, could not be after it."""


def run(request: Request, signals: Signals) -> Ending:
    """Plan and search. Whatever ends the search, the best so far reaches the output file."""
    output = None if request.output is None else AtomicFile(Path(request.output))
    plan = make_plan(request, available_cores())
    checkpoints = Checkpoints(plan, output)
    if (reason := plan.problem.infeasible()) is not None:
        result = verdict.proved_infeasible(plan, reason)
        return Ending(plan.problem, result, checkpoints.save(result))

    transport = Threads(plan)
    with signals:
        with transport, Progress(plan) as progress:
            _watch(transport, signals, progress, checkpoints)
        standing, failure = transport.standing(), transport.failure()
        interrupted = signals.caught is not None or failure is not None
        result = verdict.judge(plan, standing, interrupted)
        unsaved = checkpoints.save(result) if standing.best or not failure else None
    if failure is not None:
        raise failure
    return Ending(plan.problem, result, unsaved)


def _watch(
    transport: Transport, signals: Signals, progress: Progress, checkpoints: Checkpoints
) -> None:
    while not transport.wait(_POLL):
        if signals.caught is None:
            progress.update(transport)
            checkpoints.update(transport)
            continue
        transport.stop()
        if signals.repeated and not transport.wait(_GRACE):
            return
