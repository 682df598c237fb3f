"""The transport of a run in one process."""

from typing import Self

from posl_core.planning import Plan
from posl_core.runtime.crew import Crew
from posl_core.runtime.post import Post
from posl_core.runtime.standing import Standing


class Threads:
    """Every solver runs in this process, and messages stay in its memory."""

    def __init__(self, plan: Plan) -> None:
        count = len(plan.solver_set.solvers)
        self._crew = crew = Crew(plan, range(count))
        self.stop = crew.stop
        self.wait, self.pulse, self.failure = crew.wait, crew.pulse, crew.failure
        Post(plan, crew, [0] * count, 0)

    def __enter__(self) -> Self:
        self._crew.prepare()
        self._crew.job.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._crew.dismiss()

    def standing(self) -> Standing:
        """Return every solver's counters, and the best configuration."""
        crew, reports = self._crew, self._crew.reports()
        best = crew.best(reports)
        details = crew.details(best.solver if best else -1) if crew.job.ended else {}
        return Standing(crew.job.seconds, reports, best, crew.limited(), crew.signal, details)
