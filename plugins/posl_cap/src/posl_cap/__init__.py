"""Costas arrays for POSL."""

from pathlib import Path

import posl_core as posl
from posl_cap.problem import Costas

__all__ = ["Costas"]


@posl.hookimpl
def posl_problems() -> list[type[posl.Problem]]:
    """Return the problem."""
    return [Costas]


@posl.hookimpl
def posl_modules() -> list[posl.Module]:
    """Return the modules that know about Costas arrays."""
    return [
        posl.Module(
            "R_AS",
            posl.Kind.PROCESSING,
            "The reset of Diaz et al.: shifts a stretch at the culprit, adds a constant to every "
            "value, or shifts a stretch at the start. It takes the first that is better, or else "
            "the best.",
            "posl_cap._reset:R_AS",
            problem="cap",
        ),
        posl.Module(
            "V_torus",
            posl.Kind.NEIGHBOURHOOD,
            "The swaps of the two variables most to blame, and the shortest circular shifts of all "
            "columns or all rows.",
            "posl_cap._torus:V_torus",
            problem="cap",
        ),
    ]


@posl.hookimpl
def posl_strategies() -> list[tuple[str, Path]]:
    """Return the strategies."""
    return [("cap", Path(__file__).with_name("strategies"))]
