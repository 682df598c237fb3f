"""Quadratic assignment for POSL."""

from pathlib import Path

import posl_core as posl

from .problem import Assignment, FastAssignment


@posl.hookimpl
def posl_problems() -> list[type[posl.Problem]]:
    """Return both versions of the problem."""
    return [Assignment, FastAssignment]


@posl.hookimpl
def posl_strategies() -> list[tuple[str, Path]]:
    """Return the compiled version's strategies."""
    return [("qap", Path(__file__).with_name("strategies"))]
