"""Job shop and flexible job shop scheduling for POSL."""

from pathlib import Path

import posl_core as posl
from posl_jsp.problem import JobShop

__all__ = ["JobShop"]

_LONGEST_TENURE = 10**6


@posl.hookimpl
def posl_problems() -> list[type[posl.Problem]]:
    """Return the problem."""
    return [JobShop]


@posl.hookimpl
def posl_modules() -> list[posl.Module]:
    """Return the modules that know about it."""
    modules = [
        posl.Module(
            "I_dispatch",
            posl.Kind.GENERATION,
            "Schedules what can start first, and of those the job with the most work left.",
            "posl_jsp._population:I_dispatch",
            (posl.Parameter("noise", 1, highest=1000),),
        ),
        posl.Module(
            "V_N7",
            posl.Kind.NEIGHBOURHOOD,
            "Moves an operation to an end of its critical block, or from an end into the block.",
            "posl_jsp._search:V_N7",
        ),
        posl.Module(
            "V_reassign",
            posl.Kind.NEIGHBOURHOOD,
            "Moves a critical operation to the best place on each other machine that can run it.",
            "posl_jsp._search:V_reassign",
        ),
        posl.Module(
            "S_estimate",
            posl.Kind.SELECTION,
            "The move with the lowest estimate that undoes no recent move, or that beats the best.",
            "posl_jsp._search:S_estimate",
            (
                posl.Parameter("tenure", 3, highest=_LONGEST_TENURE, whole=True),
                posl.Parameter("spread", 10, highest=_LONGEST_TENURE, whole=True),
            ),
            counters=("IDLE",),
        ),
        posl.Module(
            "X_path",
            posl.Kind.RECOMBINATION,
            "Goes from the first parent towards the second, between `least` and `most` of the way.",
            "posl_jsp._population:X_path",
            (posl.Parameter("least", 0.3, highest=1), posl.Parameter("most", 0.5, highest=1)),
        ),
        posl.Module(
            "P_spaced",
            posl.Kind.POOL,
            "The `size` cheapest that keep a distance from each other. It starts as `spacing` "
            "times the mean in the first pool, and falls to 0 at the limit.",
            "posl_jsp._population:P_spaced",
            (posl.Parameter("size", 5, 1, 1024, whole=True), posl.Parameter("spacing", 0.4)),
        ),
    ]
    return [module._replace(problem="jsp") for module in modules]


@posl.hookimpl
def posl_strategies() -> list[tuple[str, Path]]:
    """Return its strategies."""
    return [("jsp", Path(__file__).with_name("strategies"))]
