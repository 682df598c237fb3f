"""POSL as a solver of mixed-integer linear programs, from MPS and LP files."""

import posl_core as posl
from posl_mip.problems import Mip, OneWayMip

__all__ = ["Mip", "OneWayMip"]


@posl.hookimpl
def posl_problems() -> list[type[posl.Problem]]:
    """Return the problems."""
    return [Mip, OneWayMip]
