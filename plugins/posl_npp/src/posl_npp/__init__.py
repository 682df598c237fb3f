"""Number partitioning (CSPLib 49) for POSL."""

from pathlib import Path

import posl_core as posl
from posl_npp.problem import Partition

__all__ = ["Partition"]


@posl.hookimpl
def posl_problems() -> list[type[posl.Problem]]:
    """Return the problem."""
    return [Partition]


@posl.hookimpl
def posl_modules() -> list[posl.Module]:
    """Return the modules that know about it."""
    return [
        posl.Module(
            "V_balance",
            posl.Kind.NEIGHBOURHOOD,
            "The exchanges between the halves that make their sums equal, or else differ a little.",
            "posl_npp._halves:V_balance",
            problem="npp",
        ),
        posl.Module(
            "V_across",
            posl.Kind.NEIGHBOURHOOD,
            "Every exchange between the halves.",
            "posl_npp._halves:V_across",
            problem="npp",
        ),
    ]


@posl.hookimpl
def posl_strategies() -> list[tuple[str, Path]]:
    """Return its strategies."""
    return [("npp", Path(__file__).with_name("strategies"))]
