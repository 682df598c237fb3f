"""Vehicle routing and the travelling salesman for POSL."""

from pathlib import Path

import posl_core as posl
from posl_vrp.catalogue import MODULES
from posl_vrp.fleet import Vehicle
from posl_vrp.problem import Routing

__all__ = ["Routing", "Vehicle"]


@posl.hookimpl
def posl_problems() -> list[type[posl.Problem]]:
    """Return the problem."""
    return [Routing]


@posl.hookimpl
def posl_modules() -> list[posl.Module]:
    """Return the modules that know about it."""
    return MODULES


@posl.hookimpl
def posl_strategies() -> list[tuple[str, Path]]:
    """Return its strategies."""
    return [("vrp", Path(__file__).with_name("strategies"))]
