"""The N queens problem for POSL."""

from pathlib import Path

import posl_core as posl
from posl_nqp.problem import Queens

__all__ = ["Queens"]


@posl.hookimpl
def posl_problems() -> list[type[posl.Problem]]:
    """Return the problem."""
    return [Queens]


@posl.hookimpl
def posl_modules() -> list[posl.Module]:
    """Return the modules that know about it."""
    return [
        posl.Module(
            "I_greedy",
            posl.Kind.GENERATION,
            "The start of Sosic and Gu: column after column, a free row that no queen attacks.",
            "posl_nqp._sosic_gu:I_greedy",
            problem="nqp",
        ),
        posl.Module(
            "V_attacked",
            posl.Kind.NEIGHBOURHOOD,
            "The swaps of a random queen that is under attack, found in constant time.",
            "posl_nqp._sosic_gu:V_attacked",
            problem="nqp",
        ),
    ]


@posl.hookimpl
def posl_strategies() -> list[tuple[str, Path]]:
    """Return its strategies."""
    return [("nqp", Path(__file__).with_name("strategies"))]
