"""Telling the user, once, that a search with no limit is finding nothing."""

import warnings

from posl_core.common.errors import PoslWarning, printable
from posl_core.common.tracebacks import blaming
from posl_core.planning.plan import Plan
from posl_core.results.improvements import split_cost
from posl_core.runtime.progress import ProgressPrinter
from posl_core.runtime.transport import Transport

PATIENCE = 10.0  # seconds


class Adviser:
    """Looks at the run when it has lasted `PATIENCE` seconds."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self.is_pending = plan.request.time_limit is None and plan.request.max_iterations is None

    def update(self, transport: Transport, seconds: float, progress: ProgressPrinter) -> None:
        """Warn if it is time, and there is no solution yet."""
        if not self.is_pending or seconds < PATIENCE:
            return
        self.is_pending = False
        problem, best, advice = self._plan.problem, transport.snapshot().best, None
        is_solution = False
        if best is not None:
            is_solution = not split_cost(best.cost, self._plan.kernel.objective)[0]
            if is_solution and (self._plan.kernel.objective or not any(best.cost)):
                return
            with blaming(f"plugin {problem.name}"):
                advice = problem.search_advice(problem.decode(best.values))
        wanted = "solution that meets every wish" if is_solution else "solution"
        message = (
            f"no {wanted} after {PATIENCE:g} s, and the search has no limit, so it goes on until "
            "it finds one or is interrupted"
        )
        progress.clear()
        message += f"; {printable(advice, 1000)}" if advice else ""
        warnings.warn(message, PoslWarning, stacklevel=6)
