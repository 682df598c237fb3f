"""The generic modules, and the functions that the core derives for a problem."""

import collections
import itertools
import math

import pytest

import posl_core as posl
from harness import alone, probed, run, tags
from reference import swapped
from toy import nth_permutation, scrambled_cost

START = nth_permutation(7, 5)
SWAPS = [swapped(START, i, j) for i in range(5) for j in range(i)]
BOUNDS = [(0, 5), (0, 5), (-1, 4), (0, 3)]


def many(module, count=2000, start="I_nth(7)", instance="scrambled-5"):
    """Return the outputs of a module on one input. The probe sits where it cannot disturb it."""
    return probed(
        f"{start} -> while (LOOP < {count}) [[if (false) R_turn] both [{module} -> R_probe]]",
        instance,
    )


def assert_uniform(samples, outcomes):
    counts = collections.Counter(samples)
    assert counts.keys() == set(outcomes)
    mean = len(samples) / len(counts)
    assert all(abs(count - mean) < 5 * math.sqrt(mean) for count in counts.values())


@pytest.mark.parametrize("module", ["I_rand", "I_perm"])
def test_random_permutations_are_uniform(module):
    assert_uniform(many(module, 4800, instance="scrambled-4"), itertools.permutations(range(4)))


def test_each_block_is_a_permutation_of_its_own():
    blocks = list(itertools.permutations(range(3)))
    assert_uniform(
        many("I_perm", 3600, "I_perm", "scrambled-6-3"), [a + b for a in blocks for b in blocks]
    )


@pytest.mark.parametrize("instance", ["narrow", "wide", "real"])
def test_random_values_fill_their_domains(instance):
    columns = zip(*many("I_rand", start="I_rand", instance=instance), strict=True)
    for column, (low, high) in zip(columns, BOUNDS, strict=True):
        assert low <= min(column) < low + 0.1
        assert high - 0.1 < max(column) <= high


@pytest.mark.parametrize("module", ["V_swap", "V_1ch"])
@pytest.mark.parametrize("batch", [1, 4, 256])
def test_every_swap_within_a_block_comes_once(module, batch):
    _, log = run(alone(f"I_perm -> R_probe -> {module} -> S_audit({batch})"), "scrambled-12-4")
    start, *neighbours = log
    pairs = [(i, j) for i in range(12) for j in range(i) if i // 4 == j // 4]
    assert [n.values for n in neighbours] == [swapped(start.values, i, j) for i, j in pairs]
    assert all(n.cost == scrambled_cost(n.values) for n in neighbours)


@pytest.mark.parametrize("instance", ["narrow", "wide"])
@pytest.mark.parametrize("module", ["V_1ch", "[V_1ch minus CM_last]"])
def test_every_change_of_one_variable_comes_once(instance, module):
    _, (start, *neighbours) = run(alone(f"I_rand -> R_probe -> {module} -> S_audit(7)"), instance)
    x = start.values
    changes = [
        (i, v) for i, (low, high) in enumerate(BOUNDS) for v in range(low, high + 1) if v != x[i]
    ]
    assert [n.values for n in neighbours] == [(*x[:i], v, *x[i + 1 :]) for i, v in changes]
    assert all(n.cost == -sum((i + 1) * v for i, v in enumerate(n.values)) for n in neighbours)


def moved_variable(start, neighbours):
    changed = [
        {i for i, (a, b) in enumerate(zip(start, n, strict=True)) if a != b} for n in neighbours
    ]
    (variable,) = set.intersection(*changed)
    return variable


@pytest.mark.parametrize(("module", "size"), [("V_AS", 19), ("V_PAS(25)", 5), ("V_PAS(100)", 19)])
def test_adaptive_neighbourhoods_move_the_variable_most_to_blame(module, size):
    for seed in range(10):
        body = f"I_perm -> R_errors -> {module} -> S_audit(64)"
        _, (start, errors, *neighbours) = run(alone(body), 20, "cap", seed=seed)
        assert len({n.values for n in neighbours}) == len(neighbours) == size
        culprit = moved_variable(start.values, [n.values for n in neighbours])
        assert errors.values[culprit] == max(errors.values)


def test_a_partial_neighbourhood_reaches_every_partner():
    assert set(many("V_PAS(30) -> S_rand -> A_AI")) == set(SWAPS)


DESCENT = "I_nth(7) -> while (LOOP < 20) [V_swap -> S_best -> A_AI]"


def test_stuck_culprits_are_frozen_for_their_tenure_and_thawed_by_a_reset():
    def frozen(tenure, iterations, then=""):
        step = f"V_AS({tenure}) -> S_best -> A_AI"
        report = " else ".join(f"if (TABU == {k}) R_probe({k})" for k in range(6))
        return tags(f"{DESCENT} -> while (LOOP < {iterations}) [{step}] {then} -> {report}")

    assert [frozen(2, k) for k in (1, 2, 3, 9)] == [[1], [2], [3], [3]]
    assert frozen(100, 9) == [5]
    assert frozen(100, 3, then="-> R_turn") == [0]


def test_best_takes_the_lowest_and_only_if_better():
    assert many("V_swap -> S_best -> A_AI", 1) == [min(SWAPS, key=scrambled_cost)]
    (bottom,) = probed(f"{DESCENT} -> R_probe")
    around = [swapped(bottom, i, j) for i in range(5) for j in range(i)]
    assert scrambled_cost(bottom) < min(map(scrambled_cost, around))
    assert set(many("V_swap -> S_best -> A_AI", 5, DESCENT)) == {bottom}
    assert set(many("V_swap -> S_first -> A_AI", 5, DESCENT)) == {bottom}
    assert set(many("V_swap -> S_first(noise=1) -> A_AI", start=DESCENT)) == set(around)
    assert set(many("V_swap -> S_best(noise=0.5) -> A_AI", start=DESCENT)) == {*around, bottom}
    least_bad = min(around, key=scrambled_cost)
    assert set(many("V_swap -> S_first(uphill=1) -> A_AI", 5, DESCENT)) == {least_bad}
    uphill = many("V_swap -> S_best(uphill=0.25) -> A_AI", start=DESCENT)
    assert uphill.count(min(around, key=scrambled_cost)) == 2000 - uphill.count(bottom)
    assert uphill.count(bottom) == pytest.approx(1500, abs=100)


@pytest.mark.parametrize("size", [4, 14, 26])  # one group of 64, several, and several batches
def test_best_draws_fairly_among_ties(size):
    start, *outputs = probed(
        "I_nth -> R_probe -> while (LOOP < 3000) [[if (false) R_turn] both "
        "[V_swap -> S_best -> A_AI -> R_probe]]",
        f"displaced-{size}",
    )
    around = [swapped(start, i, j) for i in range(size) for j in range(i)]
    costs = [sum(abs(v - i) for i, v in enumerate(n)) for n in around]
    ties = [n for n, cost in zip(around, costs, strict=True) if cost == min(costs)]
    assert len(ties) > 1
    assert_uniform(outputs, ties)


def test_best_follows_a_plateau_with_its_probability():
    # Order 3 from (2, 1, 0): swapping the middle with either end leaves the cost at 4.
    k = next(k for k in range(6) if nth_permutation(k, 3) == (2, 1, 0))
    outputs = many("V_row(1) -> S_best(0.3) -> A_AI", start=f"I_nth({k})", instance="displaced-3")
    assert outputs.count((2, 1, 0)) == pytest.approx(1400, abs=100)


def test_first_takes_any_better_neighbour_and_rand_any_at_all():
    better = {n for n in SWAPS if scrambled_cost(n) < scrambled_cost(START)}
    assert len(better) > 1
    assert set(many("V_swap -> S_first -> A_AI")) == better
    assert_uniform(many("V_swap -> S_rand -> A_AI"), SWAPS)
    assert_uniform(many("V_AS -> S_rand -> A_AI"), SWAPS)  # whose rows have holes


def walk(step, count, start=7):
    """Return a walk's configurations. A probe is a jump, so the walk is cut at each length."""
    return [
        probed(f"I_nth({start}) -> while (LOOP < {k}) [{step}] -> R_probe", "scrambled-6")[0]
        for k in range(count)
    ]


def around(values):
    return {(i, j): swapped(values, i, j) for i in range(6) for j in range(i)}


def test_tabu_avoids_recent_variables_unless_the_best_is_beaten():
    path, recent, aspired = walk("V_swap -> S_tabu(2, 0) -> A_AI", 25), [], 0
    for k, (here, following) in enumerate(itertools.pairwise(path)):
        best = min(map(scrambled_cost, path[: k + 1]))
        held = {i for pair in recent[-2:] for i in pair}
        allowed = {
            p: n for p, n in around(here).items() if not held & {*p} or scrambled_cost(n) < best
        }
        pair = min(allowed, key=lambda p: scrambled_cost(allowed[p]))
        assert following == allowed[pair]
        aspired += bool(held & {*pair})
        recent.append(pair)
    assert aspired


def test_pairs_avoids_swapping_the_same_values_again():
    path, recent = walk("V_swap -> S_pairs(3, 0) -> A_AI", 25), []
    for k, (here, following) in enumerate(itertools.pairwise(path)):
        best = min(map(scrambled_cost, path[: k + 1]))
        allowed = [
            (scrambled_cost(n), n, {here[i], here[j]})
            for (i, j), n in around(here).items()
            if {here[i], here[j]} not in recent[-3:] or scrambled_cost(n) < best
        ]
        assert following == min(allowed)[1]
        recent.append(min(allowed)[2])


def test_fresh_avoids_recent_costs():
    path = walk("V_swap -> S_fresh(5) -> A_AI", 25)
    for k, (here, following) in enumerate(itertools.pairwise(path)):
        allowed = set(around(here).values()) - set(path[max(0, k - 4) : k + 1])
        assert following == min(allowed, key=scrambled_cost)


def test_late_acceptance_compares_with_an_earlier_cost():
    dearest = max(range(720), key=lambda k: scrambled_cost(nth_permutation(k, 6)))
    path = walk("V_swap -> S_nth -> A_late(8)", 40, dearest)
    history, uphill = [scrambled_cost(path[0])] * 8, 0
    for k, (here, following) in enumerate(itertools.pairwise(path)):
        candidate = list(around(here).values())[k % 15]
        accepted = scrambled_cost(candidate) <= max(history[k], scrambled_cost(here))
        assert following == (candidate if accepted else here)
        uphill += scrambled_cost(following) > scrambled_cost(here)
        history.append(scrambled_cost(following))
    assert uphill


def test_annealing_accepts_a_rise_by_the_metropolis_rule():
    (bottom,) = probed(f"{DESCENT} -> R_probe")
    rise = min(scrambled_cost(swapped(bottom, 0, j)) for j in range(1, 5)) - scrambled_cost(bottom)
    for temperature in (rise, 0):  # 0 asks for the mean rise, which here is the same
        outputs = many(f"V_row -> S_lowest -> A_SA({temperature}, 1)", start=DESCENT)
        assert outputs.count(bottom) == pytest.approx(2000 * (1 - math.exp(-1)), abs=100)


def test_annealing_cools_until_it_only_descends():
    path = walk("V_swap -> S_nth -> A_SA(1e9, 0.5)", 60)
    rises = [scrambled_cost(b) > scrambled_cost(a) for a, b in itertools.pairwise(path)]
    assert any(rises[:8])
    assert not any(rises[35:])


def test_a_reset_changes_its_share():
    start, *outputs = probed(
        "I_perm -> R_probe -> while (LOOP < 200) "
        "[[if (false) R_turn] both [R_rand(20) -> R_probe]]",
        "scrambled-30",
    )
    changed = [sum(a != b for a, b in zip(start, output, strict=True)) for output in outputs]
    assert max(changed) == 6
    assert min(changed) >= 2
    assert all(sorted(output) == list(range(30)) for output in outputs)


@pytest.mark.parametrize(
    "strategy", ["default", "tabu", "annealing", "late-acceptance", "one-to-n", "ring"]
)
class TestGenericStrategies:
    def test_solve_a_permutation_from_its_cost_alone(self, strategy):
        result = posl.solve("toy", "displaced-12-6", strategy=strategy, seed=1, time_limit=60)
        assert (result.status, result.solution.tolist()) == ("solved", [*range(6)] * 2)

    @pytest.mark.parametrize("instance", ["narrow", "wide"])
    def test_reach_an_optimum_under_a_constraint(self, strategy, instance):
        result = posl.solve("toy", instance, strategy=strategy, seed=1, target=30, time_limit=60)
        assert (result.status, result.cost, result.objective) == ("feasible", 0, 30)
        assert result.solution.tolist() == [0, 3, 4, 3]


def test_the_recorded_best_of_a_large_configuration_has_its_recorded_cost():
    # Beyond a few hundred variables, only the changes are copied to the record.
    step = "[V_PAS(2) -> S_best -> A_AI] rho(0.9) [V_swap -> S_rand -> A_AI]"
    for iterations in (50, 400):
        result, _ = run(
            alone(f"I_perm -> while (true) [{step}]"), "displaced-600", max_iterations=iterations
        )
        assert result.cost == sum(abs(value - i) for i, value in enumerate(result.values))
        assert sorted(result.values) == list(range(600))
