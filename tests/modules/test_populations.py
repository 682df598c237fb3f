"""Pools, recombination, and the conditions that read them."""

import itertools

import numpy as np
import pytest

import posl_core as posl
from harness import alone, check, probed, run, solver, tags
from posl_core import Kind
from posl_core.testing import check_plugin

pytestmark = pytest.mark.filterwarnings("ignore:Python code holds the GIL")


class Weights(posl.Problem):
    """The cost is the dot product with 1, 2, 3 ..., so costs are easy to foresee."""

    sense = "minimise"

    def __init__(self, variables):
        self.variables = variables

    def cost(self, x):
        return int(x @ np.arange(1, len(x) + 1))


def outputs(problem, members, body, times=1):
    """Run `body` on the set of these members, and return the sets that it gives, in order."""
    waiting, seen = list(members), []

    @posl.module(Kind.GENERATION)
    def I_next(search, avoid):
        return waiting.pop(0)

    @posl.module(Kind.POOL)
    def P_note(search, members, costs):
        assert list(costs) == [problem.cost(x) for x in members]
        seen.append([tuple(x) for x in members.tolist()])
        return []

    program = alone(
        f"I_next -> while (LOOP < {len(members) - 1}) [pass union I_next] -> "
        f"while (LOOP < {times}) [[{body} -> P_note -> null] or pass]"
    )
    posl.solve(
        problem, strategy=program, modules=[I_next, P_note], seed=1, check=True, time_limit=60
    )
    return seen


def children(problem, parents, module, times=60):
    return [child for (child,) in outputs(problem, parents, module, times)]


DIGITS = Weights(posl.Integers(0, 9, 6))
ORDERS = Weights(posl.Permutation(9, 1))
RISING, MIXED = (1, 2, 3, 4, 5, 6, 7, 8, 9), (9, 3, 7, 8, 5, 1, 2, 6, 4)


def flat(*levels):
    return [(level,) * 6 for level in levels]


def test_union_makes_a_set_of_configurations_and_drops_clones():
    assert outputs(DIGITS, flat(3, 1, 3, 2, 1), "pass") == [flat(3, 1, 2)]


def test_a_configuration_is_a_set_of_one_in_intersect_and_minus():
    assert outputs(DIGITS, flat(3, 1, 2), "[pass minus X_best]") == [flat(3, 2)]
    assert outputs(DIGITS, flat(3, 1, 2), "[X_best intersect pass]") == [flat(1)]


def test_a_union_leaves_a_shared_set_as_it_was():
    grown = outputs(DIGITS, flat(3, 1), "[pass union I_rand]", times=3)
    assert [(len(members), members[:2]) for members in grown] == [(3, flat(3, 1))] * 3


def test_the_elite_come_cheapest_first():
    assert outputs(DIGITS, flat(3, 1, 4, 2), "P_best(3)") == [flat(1, 2, 3)]
    assert outputs(DIGITS, flat(3, 1), "P_best(5)") == [flat(1, 3)]


def test_random_parents_differ_and_every_ordered_pair_comes():
    drawn = outputs(DIGITS, flat(1, 2, 3), "P_random(2)", times=80)
    assert set(map(tuple, drawn)) == set(itertools.permutations(flat(1, 2, 3), 2))


def test_a_tournament_of_two_draws_the_better_of_two_three_times_in_four():
    winners = children(DIGITS, flat(5, 1), "P_tournament(1, 2)", times=800)
    assert winners.count(*flat(1)) == pytest.approx(600, abs=45)


def test_survivors_are_chosen_by_cost_and_distance():
    crowd = [(0, 0, 0, 0, 0, 0), (1, 0, 0, 0, 0, 0), (2, 0, 0, 0, 0, 0), (3, 0, 0, 0, 0, 0)]
    far = (1, 1, 1, 1, 1, 1)
    assert outputs(DIGITS, [*crowd, far], "P_diverse(9, spacing=1)") == [[crowd[0], far]]
    apart, near = (0, 0, 0, 0, 1, 1), (0, 0, 0, 0, 0, 2)
    assert outputs(DIGITS, [crowd[0], apart, near, far], "P_diverse(2, elite=2)") == [
        [crowd[0], apart]
    ]
    # The dearest member outlives a cheaper one that is almost the best again.
    spread = [crowd[0], (0, 2, 2, 0, 0, 0), (1, 0, 0, 3, 0, 0), near, (0, 0, 0, 0, 0, 3), far]
    (kept,) = outputs(DIGITS, spread, "P_diverse(5, elite=1)")
    assert set(spread) - set(kept) == {(0, 0, 0, 0, 0, 3)}


class Shifted(Weights):
    def solution_distance(self, x, y):
        return int(((x - x[0]) != (y - y[0])).sum())


def test_a_problems_own_distance_says_what_a_clone_is():
    other = (0, 0, 0, 0, 0, 9)
    problem = Shifted(DIGITS.variables)
    assert outputs(problem, [*flat(2, 1), other], "P_diverse(9)") == [[*flat(1), other]]


@pytest.mark.parametrize(
    ("distance", "says"),
    [
        (lambda self, x, y: -abs(x - y).sum(), "0 or more"),
        (lambda self, x, y: 1, "to itself is 1"),
        (lambda self, x, y: max(0, x[0] - y[0]), "one way"),
        (lambda self, x, y: "far", "solution_distance must return a number"),
    ],
)
def test_a_wrong_distance_is_named(distance, says):
    problem = type("Wrong", (Weights,), {"solution_distance": distance})(DIGITS.variables)
    with pytest.raises(posl.SolverError, match=says):
        outputs(problem, flat(1, 2), "[P_best(2) union P_diverse]")


def test_conditions_read_the_size_and_diversity_of_the_set_at_hand():
    members = [(0, 0, 0, 0, 0, 0), (1, 0, 0, 0, 0, 0), (2, 2, 2, 2, 2, 0)]  # 1, 5 and 5 apart
    chosen = "if (POOL == 3 && DIVERSITY > 3.66 && DIVERSITY < 3.67) P_best(1)"
    assert outputs(DIGITS, members, chosen) == [members[:1]]
    single = "if (POOL == 0) [I_nth -> if (POOL == 1 && DIVERSITY == 0) R_probe(7)]"
    assert tags(single) == [7]


def test_uniform_crossover_takes_each_value_from_some_parent():
    made = children(DIGITS, flat(1, 2, 3), "X_uniform")
    assert all({child[i] for child in made} == {1, 2, 3} for i in range(6))
    assert len(set(made)) > 50


def test_uniform_crossover_keeps_what_permutations_share():
    made = children(ORDERS, [RISING, MIXED], "X_uniform")
    assert all(sorted(child) == list(RISING) and child[4] == 5 for child in made)
    assert len(set(made)) > 10


def test_order_crossover_against_its_definition():
    def child(start, length):
        kept = [RISING[(start + k) % 9] for k in range(length)]
        mate = np.roll(MIXED, -(start + length))
        return tuple(np.roll([*kept, *(v for v in mate if v not in kept)], start))

    possible = {child(start, length) for start in range(9) for length in range(1, 9)}
    assert set(children(ORDERS, [RISING, MIXED], "X_order", times=700)) == possible


def test_partially_mapped_crossover_against_its_definition():
    def child(start, end):
        mapping = dict(zip(MIXED[start:end], RISING[start:end], strict=True))

        def free(value):
            return free(mapping[value]) if value in mapping else value

        return tuple(MIXED[i] if start <= i < end else free(RISING[i]) for i in range(9))

    possible = {child(a, b) for a, b in itertools.combinations(range(10), 2) if b - a < 9}
    assert set(children(ORDERS, [RISING, MIXED], "X_pmx", times=700)) == possible


def test_path_relinking_gives_the_best_of_the_middle_third():
    assert set(children(DIGITS, flat(5, 1), "X_relink", 3)) == {(5, 5, 1, 1, 1, 1)}
    assert set(children(DIGITS, flat(1, 5), "X_relink", 3)) == {(5, 5, 1, 1, 1, 1)}
    for child in children(ORDERS, [RISING, MIXED], "X_relink(2)", 20):
        assert 2 <= sum(a != b for a, b in zip(child, MIXED, strict=True)) <= 5


@pytest.mark.parametrize("module", ["X_uniform", "X_order", "X_pmx", "X_relink"])
def test_a_crossover_keeps_each_block_a_permutation(module):
    body = f"while (LOOP < 20) [[I_perm union I_perm] -> {module} -> R_probe(1)]"
    made = probed(body, "displaced-18-6")
    assert len(made) == 20
    assert all(sorted(x[k : k + 6]) == list(range(6)) for x in made for k in (0, 6, 12))


def test_a_lone_parent_is_its_own_child_and_none_is_an_error():
    assert children(DIGITS, flat(4, 4), "X_relink", 1) == flat(4)
    with pytest.raises(posl.SolverError, match="empty set of parents"):
        children(DIGITS, flat(4, 5), "[pass minus pass] -> X_best")


def test_a_tracked_walk_returns_to_its_best():
    walk = "while (LOOP < 30) [V_swap -> S_rand -> A_track -> if (LOOP == 29) R_tracked]"
    result, log = run(alone(f"I_perm -> {walk} -> R_probe(1)"), "scrambled-7")
    assert [entry.cost for entry in log] == [result.cost]


def test_python_modules_recombine_and_choose():
    @posl.module(Kind.RECOMBINATION)
    def X_least(search, parents, costs):
        return parents.min(axis=0)

    @posl.module(Kind.POOL)
    def P_given(search, members, costs, index: int):
        return [1, index]

    def solve(index):
        program = alone(f"[I_rand union I_rand] -> P_given({index}) -> X_least")
        return posl.solve(DIGITS, strategy=program, modules=[X_least, P_given], time_limit=60)

    assert solve(0).status == "feasible"
    for wrong in (1, 2, -1):
        with pytest.raises(posl.SolverError, match="different indices below 2"):
            solve(wrong)


def test_the_conformance_kit_tries_recombinations():
    @posl.module(Kind.RECOMBINATION)
    def X_sum(search, parents, costs):
        return parents.sum(axis=0)

    with pytest.raises(posl.SolverError, match=r"X_sum gave a conf(.|\n)*in recombination"):
        check_plugin(ORDERS, modules=[X_sum], seeds=[1])


@pytest.mark.parametrize(
    ("body", "says"),
    [
        ("I_rand -> X_uniform", "needs a set of parents, but I_rand gives only one"),
        ("I_rand -> P_best -> V_swap", "put a recombination or generation module"),
        ("I_rand -> V_swap -> P_best", "needs a set of configurations, but V_swap gives a"),
        ("CM_all -> X_uniform", "may give NULL"),
        ("I_rand -> [pass union V_swap]", "two of a kind"),
    ],
)
def test_the_type_checker_explains(body, says):
    with pytest.raises(posl.InputError, match=says):
        check(alone(body))


def test_a_message_counts_as_adopted_once_it_is_a_parent():
    program = (
        solver("send(I_nth)", "giver")
        + solver(
            "I_perm -> while (POOL < 2) [pass union CM_all] -> P_best(2) -> "
            "while (LOOP < 3) [pass union [P_random(2) -> X_pmx] -> P_diverse(9)]",
            "taker",
        )
        + "[giver.I_nth] -> [taker.CM_all];"
    )
    result, _ = run(program, "scrambled-8", deterministic=True)
    assert result.solvers[1].adopted_from == {"giver[0]": 1}


@pytest.mark.parametrize("strategy", ["memetic", "islands"])
def test_the_strategies_cooperate_and_repeat_exactly(strategy):
    def solve():
        options = {"seed": 3, "solvers": 3, "deterministic": True, "max_iterations": 3000}
        return posl.solve("toy", "scrambled-30", strategy=strategy, trace="t.json", **options)

    first, second = solve(), solve()
    assert (first.values, first.solvers) == (second.values, second.solvers)
    assert all(each.adopted for each in first.solvers)


def test_a_parameter_may_have_the_name_of_a_new_counter():
    program = "param POOL = 5\n" + alone("I_nth -> if (POOL == 5) R_probe(1)")
    assert len(run(program)[1]) == 1


def test_progress_follows_the_iteration_limit():
    body = "I_nth -> while (true) [V_swap -> S_rand -> A_AI -> if (PROGRESS >= 0.75) R_probe(1)]"
    assert len(tags(body, max_iterations=20, deterministic=True)) == 6
    unlimited = alone("I_nth -> if (PROGRESS == -1) R_probe(1)")
    assert len(run(unlimited, time_limit=None)[1]) == 1
