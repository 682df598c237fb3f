"""The declarations of the generic modules."""

from posl_core.interface.module_spec import Kind, Module, Parameter

_TENURE = Parameter("tenure", 1, highest=10**9, whole=True)
_CHANCES = tuple(Parameter(name, 0, highest=1) for name in ("plateau", "uphill", "noise"))

_COUNT = Parameter("count", 2, 1, 1024, True)

LOCAL_SEARCH = (
    Module(
        "I_rand",
        Kind.GENERATION,
        "A uniformly random configuration.",
        f"{__package__}.generation:I_rand",
    ),
    Module(
        "I_perm",
        Kind.GENERATION,
        "A uniformly random permutation.",
        f"{__package__}.generation:I_perm",
        needs="permutation",
    ),
    Module(
        "I_BP",
        Kind.GENERATION,
        "A random permutation in each block: I_perm, by the thesis's name for tournaments.",
        f"{__package__}.generation:I_perm",
        needs="permutation",
    ),
    Module(
        "I_best",
        Kind.GENERATION,
        "This solver's best configuration, or a random one if it has none yet.",
        f"{__package__}.generation:I_best",
    ),
    Module(
        "V_1ch",
        Kind.NEIGHBOURHOOD,
        "Every change of one variable. In a permutation, the value's holder takes the old value.",
        f"{__package__}.exhaustive:V_1ch",
        needs="integers",
    ),
    Module(
        "V_swap",
        Kind.NEIGHBOURHOOD,
        "Every swap of two variables.",
        f"{__package__}.exhaustive:V_swap",
        needs="permutation",
    ),
    Module(
        "V_AS",
        Kind.NEIGHBOURHOOD,
        "The moves of the variable most to blame. If none is selected, it is frozen for `tenure` "
        "iterations. TABU counts the frozen. With `threshold` variables or more, a team of "
        "`threads` shares both scans.",
        f"{__package__}.adaptive:V_AS",
        (_TENURE, Parameter("threads", 1, 1, 64, True), Parameter("threshold", 2000, whole=True)),
        counters=("TABU",),
        needs="integers",
    ),
    Module(
        "V_PAS",
        Kind.NEIGHBOURHOOD,
        "Like V_AS, but swaps with only `p` percent of the other variables, drawn at random.",
        f"{__package__}.adaptive:V_PAS",
        (Parameter("p", highest=100), _TENURE),
        counters=("TABU",),
        needs="permutation",
    ),
    Module(
        "S_first",
        Kind.SELECTION,
        "The first better neighbour, from a random place. If there is none, it acts as S_best.",
        f"{__package__}.selection:S_first",
        _CHANCES,
    ),
    Module(
        "S_best",
        Kind.SELECTION,
        "The best neighbour if it is better. If it is equal, with probability `plateau`; if it is "
        "worse, with probability `uphill`. Failing that, any with probability `noise`.",
        f"{__package__}.selection:S_best",
        _CHANCES,
    ),
    Module(
        "S_rand",
        Kind.SELECTION,
        "A random neighbour.",
        f"{__package__}.selection:S_rand",
    ),
    Module(
        "S_tabu",
        Kind.SELECTION,
        "The best neighbour that moves no tabu variable, or that beats BEST. A moved variable is "
        "tabu for `tenure` iterations, plus up to `spread` at random.",
        f"{__package__}.tabu:S_tabu",
        (_TENURE._replace(default=2), _TENURE._replace(name="spread", default=2)),
    ),
    Module(
        "S_pairs",
        Kind.SELECTION,
        "Like S_tabu, but what is tabu is to swap the same two values of a block again.",
        f"{__package__}.pairs:S_pairs",
        (_TENURE._replace(default=2), _TENURE._replace(name="spread", default=4)),
        needs="permutation",
    ),
    Module(
        "S_fresh",
        Kind.SELECTION,
        "The best neighbour whose cost is none of the last `memory` current costs.",
        f"{__package__}.fresh:S_fresh",
        (Parameter("memory", 8, lowest=1, highest=64, whole=True),),
    ),
    Module(
        "A_AI",
        Kind.ACCEPTANCE,
        "Always takes the selected configuration.",
        f"{__package__}.acceptance:A_AI",
    ),
    Module(
        "A_SA",
        Kind.ACCEPTANCE,
        "Simulated annealing. Each decision multiplies the temperature by `cooling`. A "
        "`temperature` of 0 means the mean of the first 100 rises in cost.",
        f"{__package__}.acceptance:A_SA",
        (Parameter("temperature", 0), Parameter("cooling", 0.9999, highest=1)),
    ),
    Module(
        "A_late",
        Kind.ACCEPTANCE,
        "Late acceptance: takes what is no worse than the cost now, or `length` decisions ago.",
        f"{__package__}.acceptance:A_late",
        (Parameter("length", 100, lowest=1, highest=10**7, whole=True),),
    ),
    Module(
        "R_rand",
        Kind.PROCESSING,
        "Changes `percent` percent of the variables at random, rounded up; a permutation by swaps.",
        f"{__package__}.generation:R_rand",
        (Parameter("percent", 10, highest=100),),
    ),
    Module("C_cost", Kind.MEASURE, "The configuration's cost.", f"{__package__}.measures:C_cost"),
    Module("C_best", Kind.MEASURE, "This solver's best cost.", f"{__package__}.measures:C_best"),
    Module("CM_last", Kind.DATA_COMMUNICATION, "The newest message; the others are dropped."),
    Module("CM_first", Kind.DATA_COMMUNICATION, "The oldest message; the others wait."),
    Module("CM_best", Kind.DATA_COMMUNICATION, "The cheapest message; the others are dropped."),
    Module("CM_all", Kind.DATA_COMMUNICATION, "The set of all the configurations that wait."),
    Module("CM_module", Kind.OBJECT_COMMUNICATION, "Runs the newest module received, once."),
)


POPULATIONS = (
    Module(
        "P_diverse",
        Kind.POOL,
        "At most `size` survivors, by cost and by distance from each other. The `elite` cheapest "
        "stay. No member lies within `spacing` of a cheaper one, so clones never stay.",
        f"{__package__}.pools:P_diverse",
        (
            _COUNT._replace(name="size", default=10),
            _COUNT._replace(name="elite"),
            Parameter("spacing", 0),
        ),
    ),
    Module(
        "P_best",
        Kind.POOL,
        "The `count` cheapest members, the cheapest first.",
        f"{__package__}.pools:P_best",
        (_COUNT,),
    ),
    Module(
        "P_random",
        Kind.POOL,
        "`count` members, drawn at random.",
        f"{__package__}.pools:P_random",
        (_COUNT,),
    ),
    Module(
        "P_tournament",
        Kind.POOL,
        "`count` members, each the cheapest of `size` that are drawn at random.",
        f"{__package__}.pools:P_tournament",
        (_COUNT, _COUNT._replace(name="size")),
    ),
    Module(
        "X_uniform",
        Kind.RECOMBINATION,
        "Uniform crossover: each variable takes a random parent's value. In a permutation, those "
        "whose parents' values are all taken share the remaining values at random.",
        f"{__package__}.recombination:X_uniform",
    ),
    Module(
        "X_order",
        Kind.RECOMBINATION,
        "Order crossover: a segment of the first parent, and the rest in another parent's order.",
        f"{__package__}.recombination:X_order",
        needs="permutation",
    ),
    Module(
        "X_pmx",
        Kind.RECOMBINATION,
        "Partially mapped crossover: the first parent, with another's segment swapped into place.",
        f"{__package__}.recombination:X_pmx",
        needs="permutation",
    ),
    Module(
        "X_relink",
        Kind.RECOMBINATION,
        "Path relinking: walks from the first parent towards another, each time by the best of "
        "`sample` steps, and gives the best configuration in the middle third of the way.",
        f"{__package__}.recombination:X_relink",
        (Parameter("sample", 8, 1, 256, True),),
    ),
    Module(
        "X_best",
        Kind.RECOMBINATION,
        "The cheapest parent, unchanged.",
        f"{__package__}.recombination:X_best",
    ),
    Module(
        "A_track",
        Kind.ACCEPTANCE,
        "Like A_AI, but remembers the best configuration since the last jump, for R_tracked.",
        f"{__package__}.acceptance:A_track",
    ),
    Module(
        "R_tracked",
        Kind.PROCESSING,
        "Goes back to the best configuration that A_track has seen since the last jump.",
        f"{__package__}.acceptance:R_tracked",
    ),
)

SEQUENCES = (
    Module(
        "V_reverse",
        Kind.NEIGHBOURHOOD,
        "Every reversal of a segment (2-opt).",
        f"{__package__}.segments:V_reverse",
        needs="permutation",
    ),
    Module(
        "V_insert",
        Kind.NEIGHBOURHOOD,
        "Every move of a segment of up to `length` values to another place (or-opt).",
        f"{__package__}.segments:V_insert",
        (Parameter("length", 3, 1, 100, True),),
        needs="permutation",
    ),
    Module(
        "R_bridge",
        Kind.PROCESSING,
        "Exchanges two adjacent random segments of up to `length` values each (a double bridge).",
        f"{__package__}.segments:R_bridge",
        (Parameter("length", 50, 1, 10**9, True),),
        needs="permutation",
    ),
    Module(
        "S_guided",
        Kind.SELECTION,
        "Like S_first, but learns what each pair of adjacent values costs, and scores only the "
        "reversals and insertions that promise a gain. It pays when the cost is slow.",
        f"{__package__}.guided:S_guided",
        needs="permutation",
    ),
)
