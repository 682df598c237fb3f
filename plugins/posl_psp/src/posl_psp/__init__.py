"""Perfect square placement (CSPLib 9) for POSL."""

from pathlib import Path

import posl_core as posl
from posl_psp.problem import PerfectSquare

__all__ = ["PerfectSquare"]


@posl.hookimpl
def posl_problems() -> list[type[posl.Problem]]:
    """Return the problem."""
    return [PerfectSquare]


@posl.hookimpl
def posl_strategies() -> list[tuple[str, Path]]:
    """Return its strategies."""
    return [("psp", Path(__file__).with_name("strategies"))]
