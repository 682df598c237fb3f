"""The transport of a run in one process."""

import os
from typing import Self

from posl_core.engine.relay import Relay
from posl_core.planning import Plan
from posl_core.runtime.crew import Crew
from posl_core.runtime.post import Post, connect_by_relay, connect_directly
from posl_core.runtime.standing import Standing


def available_cores() -> int:
    """Return how many cores this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Threads:
    """Every solver runs in this process, and messages stay in its memory."""

    def __init__(self, plan: Plan) -> None:
        self._crew = crew = Crew(plan, range(len(plan.solver_set.solvers)))
        self.wait, self.stop = crew.wait, crew.job.stop
        self.pulse, self.failure = crew.pulse, crew.failure

        post = Post(crew.solvers, plan.kernel)
        edges = dict.fromkeys(edge for link in plan.solver_set.links for edge in link.edges())
        if plan.request.deterministic and edges:
            crew.job.courier = relay = Relay(crew.job)
            connect_by_relay(post, edges, relay)
        else:
            connect_directly(post, edges)

    def __enter__(self) -> Self:
        self._crew.prepare()
        self._crew.job.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._crew.dismiss()

    def standing(self) -> Standing:
        """Return every solver's counters, and the best configuration."""
        crew, reports = self._crew, self._crew.reports()
        return Standing(crew.job.seconds, reports, crew.best(reports), crew.limited())
