"""Graph colouring for POSL."""

from pathlib import Path

import posl_core as posl
from posl_gcp.problem import Colouring

__all__ = ["Colouring"]


@posl.hookimpl
def posl_problems() -> list[type[posl.Problem]]:
    """Return the problem."""
    return [Colouring]


@posl.hookimpl
def posl_modules() -> list[posl.Module]:
    """Return the modules that know about it."""
    return [
        posl.Module(
            "I_dsatur",
            posl.Kind.GENERATION,
            "DSATUR: the vertex that sees the most colours takes the lowest that it does not see.",
            "posl_gcp._dsatur:I_dsatur",
            problem="gcp",
        ),
        posl.Module(
            "V_conflicts",
            posl.Kind.NEIGHBOURHOOD,
            "Every other colour for every vertex that shares its own with a neighbour.",
            "posl_gcp._tabucol:V_conflicts",
            counters=("LEGAL",),
            problem="gcp",
        ),
        posl.Module(
            "S_tabucol",
            posl.Kind.SELECTION,
            "The move that leaves the fewest conflicts, unless it undoes a recent one.",
            "posl_gcp._tabucol:S_tabucol",
            (
                posl.Parameter("factor", 0.6, highest=1000),
                posl.Parameter("spread", 9, highest=65535, whole=True),
            ),
            problem="gcp",
        ),
        posl.Module(
            "X_gpx",
            posl.Kind.RECOMBINATION,
            "The greedy partition crossover: two parents give their largest classes in turn.",
            "posl_gcp._classes:X_gpx",
            (posl.Parameter("first", 1, 1, 2, whole=True),),
            problem="gcp",
        ),
        posl.Module(
            "R_fewer",
            posl.Kind.PROCESSING,
            "Dissolves the smallest classes, to leave fewer colours than the best legal colouring.",
            "posl_gcp._classes:R_fewer",
            problem="gcp",
        ),
        posl.Module(
            "R_elite",
            posl.Kind.PROCESSING,
            "Passes its input on, but ends each cycle of calls with the best of the cycle before.",
            "posl_gcp._elite:R_elite",
            (posl.Parameter("cycle", 10, highest=10**9, whole=True),),
            problem="gcp",
        ),
        posl.Module(
            "R_forget",
            posl.Kind.PROCESSING,
            "Passes its input on, and makes R_elite forget what it has seen.",
            "posl_gcp._elite:R_forget",
            problem="gcp",
        ),
    ]


@posl.hookimpl
def posl_strategies() -> list[tuple[str, Path]]:
    """Return its strategies."""
    return [("gcp", Path(__file__).with_name("strategies"))]
