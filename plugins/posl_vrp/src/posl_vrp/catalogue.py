"""The routing modules, with their help and their parameters."""

import posl_core as posl
from posl_core import Kind, Parameter

_GRANULAR = (
    Parameter("neighbours", 20, lowest=1, highest=64, whole=True),
    Parameter("clients", 0, highest=10**6, whole=True),
)


def _module(
    name: str, kind: Kind, home: str, text: str, *parameters: Parameter, needs: str | None = None
) -> posl.Module:
    native = f"posl_vrp.kernel.{home}:{name}"
    return posl.Module(name, kind, text, native, parameters, problem="vrp", needs=needs)


def _granular(name: str, text: str, *more: Parameter) -> posl.Module:
    text += " It looks at so many `neighbours` of so many `clients`, or of all if that is 0."
    return _module(name, Kind.NEIGHBOURHOOD, "neighbourhoods", text, *_GRANULAR, *more)


MODULES = [
    _module(
        "I_greedy",
        Kind.GENERATION,
        "construction",
        "Puts each client where it costs least, the farthest from a depot first. `noise` blurs "
        "that order.",
        Parameter("noise", 0.1, highest=1),
    ),
    _module(
        "R_insert",
        Kind.PROCESSING,
        "construction",
        "Puts each client that is not served where it costs least.",
    ),
    _module(
        "X_routes",
        Kind.RECOMBINATION,
        "construction",
        "Route exchange: up to so many `routes` of the first parent, around a random client, give "
        "way to those of another parent. Clients that this leaves out are put back.",
        Parameter("routes", 6, lowest=1, highest=64, whole=True),
    ),
    _module(
        "X_partition",
        Kind.RECOMBINATION,
        "construction",
        "Splits the parents' routes into groups that serve the same clients, and takes each group "
        "from the parent in which its penalised cost is least.",
    ),
    _module(
        "V_ruin",
        Kind.NEIGHBOURHOOD,
        "neighbourhoods",
        "So many `trials` of ruin and recreate. Each takes about `removed` clients from nearby "
        "routes, in strings of up to `longest`, and puts them back where they cost least, "
        "overlooking a place with the chance `blink`. With the chance `tails`, two routes exchange "
        "their tails or vehicles in between.",
        Parameter("removed", 10, lowest=1, highest=200, whole=True),
        Parameter("longest", 10, lowest=1, highest=200, whole=True),
        Parameter("blink", 0.01, highest=0.5),
        Parameter("tails", 0.5, highest=1),
        Parameter("trials", 1, lowest=1, highest=10**4, whole=True),
    ),
    _module(
        "V_kick",
        Kind.NEIGHBOURHOOD,
        "neighbourhoods",
        "One trial on a tour: a double bridge between cities that are a random `walk` apart, or "
        "none if that is 0; then Or-opt and Lin-Kernighan steps, up to `depth` in a chain.",
        Parameter("walk", 10, highest=1000, whole=True),
        Parameter("depth", 12, lowest=1, highest=50, whole=True),
        needs="TOUR",
    ),
    _granular(
        "V_relocate",
        "Moves a string of up to `longest` clients beside a neighbour, or to an idle vehicle.",
        Parameter("longest", 3, lowest=1, highest=10, whole=True),
    ),
    _granular(
        "V_exchange",
        "Swaps a string of up to `longest` clients with one that begins at a neighbour.",
        Parameter("longest", 2, lowest=1, highest=10, whole=True),
    ),
    _granular("V_2opt", "Reverses part of a route, so that two neighbours meet."),
    _granular("V_2opt_star", "Exchanges the tails of two routes, so that two neighbours meet."),
    _granular("V_swap_star", "Moves two neighbours to the best places in each other's routes."),
    _module(
        "S_penalised",
        Kind.SELECTION,
        "penalties",
        "The first neighbour, from a random place, that lowers the penalised cost.",
    ),
    _module(
        "A_anneal",
        Kind.ACCEPTANCE,
        "penalties",
        "Anneals the penalised cost. The temperature falls from `first` to `last` times the cost "
        "of a short leg: over the run, or over each `period` of decisions if that is not 0.",
        Parameter("first", 1),
        Parameter("last", 0.02),
        Parameter("period", 0, highest=10**15, whole=True),
    ),
    _module(
        "R_penalties",
        Kind.PROCESSING,
        "penalties",
        "Raises the weight of overload, and that of lateness, if the solution has any, and else "
        "lowers it; by about `rate`, and so that the share `feasible` of solutions have none. "
        "It stops lowering where a client's load, or a short leg's time, costs `lowest` short "
        "legs. Without this module, the weights are prohibitive.",
        Parameter("feasible", 0.9, lowest=0.01, highest=0.99),
        Parameter("rate", 0.05, highest=10),
        Parameter("lowest", 1, lowest=0.001, highest=10**6),
    ),
]
