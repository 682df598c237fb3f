"""The modules and strategies that suit any problem. They register as any plugin's do."""

from pathlib import Path

from posl_core.interface.hookspecs import hookimpl
from posl_core.interface.module_spec import Kind, Module, Parameter

_TENURE = Parameter("tenure", 1, highest=10**9, whole=True)
_CHANCES = tuple(Parameter(name, 0, highest=1) for name in ("plateau", "uphill", "noise"))

_MODULES = (
    Module(
        "I_rand",
        Kind.GENERATION,
        "A uniformly random configuration.",
        f"{__name__}.generation:I_rand",
    ),
    Module(
        "I_perm",
        Kind.GENERATION,
        "A uniformly random permutation.",
        f"{__name__}.generation:I_perm",
        needs="permutation",
    ),
    Module(
        "I_BP",
        Kind.GENERATION,
        "A random permutation in each block: I_perm, by the thesis's name for tournaments.",
        f"{__name__}.generation:I_perm",
        needs="permutation",
    ),
    Module(
        "I_best",
        Kind.GENERATION,
        "This solver's best configuration, or a random one if it has none yet.",
        f"{__name__}.generation:I_best",
    ),
    Module(
        "V_1ch",
        Kind.NEIGHBOURHOOD,
        "Every change of one variable. In a permutation, the value's holder takes the old value.",
        f"{__name__}.exhaustive:V_1ch",
        needs="integers",
    ),
    Module(
        "V_swap",
        Kind.NEIGHBOURHOOD,
        "Every swap of two variables.",
        f"{__name__}.exhaustive:V_swap",
        needs="permutation",
    ),
    Module(
        "V_AS",
        Kind.NEIGHBOURHOOD,
        "The moves of the variable most to blame. If none is selected, it is frozen for `tenure` "
        "iterations. TABU counts the frozen. With `threshold` variables or more, a team of "
        "`threads` shares both scans.",
        f"{__name__}.adaptive:V_AS",
        (_TENURE, Parameter("threads", 1, 1, 64, True), Parameter("threshold", 2000, whole=True)),
        counters=("TABU",),
        needs="integers",
    ),
    Module(
        "V_PAS",
        Kind.NEIGHBOURHOOD,
        "Like V_AS, but swaps with only `p` percent of the other variables, drawn at random.",
        f"{__name__}.adaptive:V_PAS",
        (Parameter("p", highest=100), _TENURE),
        counters=("TABU",),
        needs="permutation",
    ),
    Module(
        "S_first",
        Kind.SELECTION,
        "The first better neighbour, from a random place. If there is none, it acts as S_best.",
        f"{__name__}.selection:S_first",
        _CHANCES,
    ),
    Module(
        "S_best",
        Kind.SELECTION,
        "The best neighbour if it is better. If it is equal, with probability `plateau`; if it is "
        "worse, with probability `uphill`. Failing that, any with probability `noise`.",
        f"{__name__}.selection:S_best",
        _CHANCES,
    ),
    Module(
        "S_rand",
        Kind.SELECTION,
        "A random neighbour.",
        f"{__name__}.selection:S_rand",
    ),
    Module(
        "S_tabu",
        Kind.SELECTION,
        "The best neighbour that moves no tabu variable, or that beats BEST. A moved variable is "
        "tabu for `tenure` iterations, plus up to `spread` at random.",
        f"{__name__}.tabu:S_tabu",
        (_TENURE._replace(default=2), _TENURE._replace(name="spread", default=2)),
    ),
    Module(
        "S_pairs",
        Kind.SELECTION,
        "Like S_tabu, but what is tabu is to swap the same two values of a block again.",
        f"{__name__}.pairs:S_pairs",
        (_TENURE._replace(default=2), _TENURE._replace(name="spread", default=4)),
        needs="permutation",
    ),
    Module(
        "S_fresh",
        Kind.SELECTION,
        "The best neighbour whose cost is none of the last `memory` current costs.",
        f"{__name__}.fresh:S_fresh",
        (Parameter("memory", 8, lowest=1, highest=64, whole=True),),
    ),
    Module(
        "A_AI",
        Kind.ACCEPTANCE,
        "Always takes the selected configuration.",
        f"{__name__}.acceptance:A_AI",
    ),
    Module(
        "A_SA",
        Kind.ACCEPTANCE,
        "Simulated annealing. Each decision multiplies the temperature by `cooling`. A "
        "`temperature` of 0 means the mean of the first 100 rises in cost.",
        f"{__name__}.acceptance:A_SA",
        (Parameter("temperature", 0), Parameter("cooling", 0.9999, highest=1)),
    ),
    Module(
        "A_late",
        Kind.ACCEPTANCE,
        "Late acceptance: takes what is no worse than the cost now, or `length` decisions ago.",
        f"{__name__}.acceptance:A_late",
        (Parameter("length", 100, lowest=1, highest=10**7, whole=True),),
    ),
    Module(
        "R_rand",
        Kind.PROCESSING,
        "Changes `percent` percent of the variables at random, rounded up; a permutation by swaps.",
        f"{__name__}.generation:R_rand",
        (Parameter("percent", 10, highest=100),),
    ),
    Module("C_cost", Kind.MEASURE, "The configuration's cost.", f"{__name__}.measures:C_cost"),
    Module("C_best", Kind.MEASURE, "This solver's best cost.", f"{__name__}.measures:C_best"),
    Module("CM_last", Kind.DATA_COMMUNICATION, "The newest message; the others are dropped."),
    Module("CM_first", Kind.DATA_COMMUNICATION, "The oldest message; the others wait."),
    Module("CM_best", Kind.DATA_COMMUNICATION, "The cheapest message; the others are dropped."),
    Module("CM_all", Kind.DATA_COMMUNICATION, "The set of all the configurations that wait."),
    Module("CM_module", Kind.OBJECT_COMMUNICATION, "Runs the newest module received, once."),
)


@hookimpl
def posl_modules() -> tuple[Module, ...]:
    """Return the generic modules."""
    return _MODULES


@hookimpl
def posl_strategies() -> list[tuple[None, Path]]:
    """Return the generic strategies."""
    return [(None, Path(__file__).with_name("strategies"))]
