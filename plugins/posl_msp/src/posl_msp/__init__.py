"""Magic squares (CSPLib 19) for POSL."""

from pathlib import Path

import posl_core as posl
from posl_msp.problem import MagicSquare

__all__ = ["MagicSquare"]


@posl.hookimpl
def posl_problems() -> list[type[posl.Problem]]:
    """Return the problem."""
    return [MagicSquare]


@posl.hookimpl
def posl_modules() -> list[posl.Module]:
    """Return the modules that know about it."""
    return [
        posl.Module(
            "V_line",
            posl.Kind.NEIGHBOURHOOD,
            "Swaps that bring the sum of one wrong line nearer, by one amount.",
            "posl_msp._sums:V_line",
            problem="msp",
        ),
    ]


@posl.hookimpl
def posl_strategies() -> list[tuple[str, Path]]:
    """Return its strategies."""
    return [("msp", Path(__file__).with_name("strategies"))]
