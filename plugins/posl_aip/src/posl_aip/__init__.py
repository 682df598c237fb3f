"""All-interval series (CSPLib 7) for POSL."""

from pathlib import Path

import posl_core as posl
from posl_aip.problem import AllInterval

__all__ = ["AllInterval"]


@posl.hookimpl
def posl_problems() -> list[type[posl.Problem]]:
    """Return the problem."""
    return [AllInterval]


@posl.hookimpl
def posl_modules() -> list[posl.Module]:
    """Return the modules that know about it."""
    return [
        posl.Module(
            "V_missing",
            posl.Kind.NEIGHBOURHOOD,
            "The reversals of a stretch that make the largest missing interval.",
            "posl_aip._intervals:V_missing",
            problem="aip",
        ),
    ]


@posl.hookimpl
def posl_strategies() -> list[tuple[str, Path]]:
    """Return its strategies."""
    return [("aip", Path(__file__).with_name("strategies"))]
