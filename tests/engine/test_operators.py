"""Each module operator against its definition."""

import threading

import pytest

import posl_core as posl
from harness import alone, probed, run, solver, tags
from reference import swapped
from toy import nth_permutation, scrambled_cost

START = nth_permutation(7, 5)
TURNED = START[1:] + START[:1]
CHEAP, DEAR = sorted((3, 4), key=lambda k: scrambled_cost(nth_permutation(k, 5)))
FOREVER = "while (true) R_turn"


def output(module):
    return probed(f"I_nth(7) -> {module} -> R_probe")[-1]


def neighbours(module):
    return probed(f"I_nth(7) -> {module} -> S_audit(4)")


def row(i):
    return [swapped(START, i, j) for j in range(5) if j != i]


def test_sequence_feeds_each_output_on():
    assert probed("I_nth(7) -> R_probe -> R_turn -> R_probe") == [START, TURNED]


def test_conditional_runs_one_branch():
    body = "if (LOOP % 3 == 0) R_probe(0) else if (LOOP % 3 == 1) R_probe(1) else R_probe(2)"
    assert tags(f"I_nth -> while (LOOP < 5) [{body}]") == [0, 1, 2, 0, 1]
    assert output("if (false) R_turn") == START


def test_loop_runs_on_its_own_output_and_may_not_run():
    assert output("while (LOOP < 2) R_turn") == START[2:] + START[:2]
    assert output("while (false) R_turn") == START


def test_loop_counts_from_each_entry_and_the_nearest_one_counts():
    body = "while (LOOP < 2) R_probe(1) -> if (LOOP == 1) R_probe(2)"
    assert tags(f"I_nth -> while (LOOP < 2) [{body}]") == [1, 1, 1, 1, 2]


@pytest.mark.parametrize("chance", [0, 0.25, 1])
def test_rho_takes_the_left_with_its_probability(chance):
    taken = tags(f"I_nth -> while (LOOP < 4000) [R_probe(1) rho({chance}) R_probe(0)]")
    assert len(taken) == 4000
    assert sum(taken) == pytest.approx(4000 * chance, abs=120 if 0 < chance < 1 else 0)


def test_or_runs_the_right_only_after_null():
    assert tags("I_nth -> [R_probe(1) or R_probe(2)]") == [1]
    assert output("[CM_last or R_turn]") == TURNED


@pytest.mark.parametrize("group", ["", "parallel "])
class TestBothSidesRun:
    def test_both(self, group):
        assert sorted(tags(f"I_nth -> {group}[R_probe(1) both R_probe(2)]")) == [1, 2]
        assert output(f"{group}[R_turn both I_nth(3)]") == TURNED
        assert output(f"{group}[CM_last both R_turn]") == TURNED

    def test_both_sides_see_the_same_input(self, group):
        assert probed(f"I_nth(7) -> {group}[[R_turn -> R_turn] both R_probe]") == [START]
        step = "[S_nth -> A_AI -> R_turn]"
        assert probed(f"I_nth(7) -> V_row -> {group}[{step} both [S_audit(9) -> A_AI]]") == row(0)

    @pytest.mark.parametrize(("left", "right"), [(CHEAP, DEAR), (DEAR, CHEAP)])
    def test_min_and_max(self, group, left, right):
        assert output(f"{group}[I_nth({left}) min I_nth({right})]") == nth_permutation(CHEAP, 5)
        assert output(f"{group}[I_nth({left}) max I_nth({right})]") == nth_permutation(DEAR, 5)

    @pytest.mark.parametrize("operator", ["min", "max"])
    def test_null_loses(self, group, operator):
        assert output(f"{group}[CM_last {operator} R_turn]") == TURNED
        assert output(f"{group}[R_turn {operator} CM_last]") == TURNED

    @pytest.mark.parametrize("operator", ["min", "max"])
    def test_a_tie_goes_left(self, group, operator):
        ties = [k for k in range(6) if nth_permutation(k, 3) in [(1, 0, 2), (0, 2, 1)]]
        for left, right in (ties, ties[::-1]):
            body = f"{group}[I_nth({left}) {operator} I_nth({right})] -> R_probe"
            assert probed(body, "displaced-3") == [nth_permutation(left, 3)]

    def test_neighbourhood_algebra(self, group):
        assert neighbours(f"{group}[V_row(0) union V_row(1)]") == row(0) + row(1)
        assert neighbours(f"{group}[V_row(0) intersect V_row(1)]") == [swapped(START, 0, 1)]
        assert neighbours(f"{group}[V_row(0) minus V_row(1)]") == row(0)[1:]
        assert neighbours(f"{group}[V_row(0) minus V_swap]") == []


def test_neighbours_are_compared_as_configurations():
    # The right side reaches one of the left's neighbours from another centre, by another swap.
    elsewhere = "[V_row(0) -> S_nth(0) -> A_AI -> V_row(2) -> S_nth(3) -> A_AI -> V_swap]"
    centre = swapped(swapped(START, 0, 1), 2, 0)
    theirs = {swapped(centre, i, j) for i in range(5) for j in range(i)}
    expected = [neighbour for neighbour in row(0) if neighbour in theirs]
    assert neighbours(f"[V_row(0) intersect {elsewhere}]") == expected != []


@pytest.mark.parametrize(
    ("operator", "expected"), [("union", [1, 2, 3]), ("intersect", [2]), ("minus", [1])]
)
def test_set_algebra(operator, expected):
    sends = " -> ".join(
        f"send(I_nth({k}) as {j})" for k, j in zip((1, 2, 2, 3), "aabb", strict=True)
    )
    wait = "while (LOOP < 1000) I_nth"
    text = solver(sends, "a") + solver(
        f"{wait} -> [CM_all__a {operator} CM_all__b] -> I_probe", "b"
    )
    _, log = run(text + "[a.a] -> [b.CM_all__a]; [a.b] -> [b.CM_all__b];", deterministic=True)
    assert [entry.values for entry in log] == [nth_permutation(k, 5) for k in expected]


def test_race_in_turn_goes_to_fewer_evaluations():
    few, many = "[V_row -> S_nth(1) -> A_AI]", "[V_swap -> S_lowest -> A_AI]"
    assert output(f"[{few} race {many}]") == row(0)[1]
    assert output(f"[{many} race {few}]") == row(0)[2]
    assert output("[R_turn race I_nth(3)]") == TURNED


@pytest.mark.parametrize(
    "race",
    [
        "parallel [R_turn race {loser}]",
        "parallel [{loser} race R_turn]",
        "parallel [{loser} race {loser} race R_turn]",
        "parallel [R_turn race parallel [{loser} min {loser}]]",
        "parallel [parallel [{loser} race {loser}] race R_turn]",
    ],
)
@pytest.mark.parametrize("loser", [FOREVER, "R_sleep(100000)"])
def test_parallel_race_cancels_its_loser(race, loser):
    body = f"I_nth(7) -> while (LOOP < 50) [{race.format(loser=loser)} -> R_probe]"
    result, log = run(alone(body))
    assert result.status == "exhausted"
    assert [entry.values for entry in log] == [(START * 12)[k : k + 5] for k in range(1, 51)]


def test_a_module_that_lost_races_while_being_set_up_still_works():
    step = "[V_AS -> S_tabu -> A_late]"
    body = f"I_nth -> while (LOOP < 20) parallel [[if (LOOP == 19) R_sleep(100000)] race {step}]"
    result, _ = run(alone(body))
    assert (result.status, result.iterations > 0) == ("exhausted", True)


def test_parallel_sides_really_overlap():
    # In turn, the left would wait for ever for the right to end the run.
    body = f"I_nth(0) -> parallel [R_sleep(100000) both {FOREVER}]"
    assert run(alone(body), "displaced-2")[0].status == "solved"


def test_parallel_sides_share_the_iteration_limit():
    walk = "while (true) [V_row -> S_nth -> A_AI]"
    result, _ = run(alone(f"I_nth -> parallel [{walk} min {walk}]"), max_iterations=5001)
    assert (result.status, result.iterations) == ("limit", 5001)


@pytest.mark.parametrize(
    "body",
    [
        "while (true) CM_last",
        "I_nth -> while (true) [if (false) R_turn]",
        "I_nth -> R_sleep(99999)",
    ],
)
def test_a_limit_ends_a_solver_that_does_nothing(body):
    before = threading.active_count()
    for deterministic in (False, True):
        result, _ = run(
            alone(f"parallel [[{body}] both [{body}]]"),
            time_limit=0.05,
            deterministic=deterministic,
        )
        assert result.status == "limit"
    assert threading.active_count() == before


def test_the_iteration_limit_ends_a_loop_without_iterations():
    result, _ = run(
        alone(f"I_nth -> V_row -> S_nth -> A_AI -> {FOREVER}"), max_iterations=1, time_limit=None
    )
    assert (result.status, result.iterations) == ("limit", 1)


def test_a_selected_solution_ends_the_solver_without_acceptance():
    k = next(k for k in range(6) if nth_permutation(k, 3) == (1, 0, 2))
    result, _ = run(alone(f"I_nth({k}) -> V_swap -> S_best"), "displaced-3")
    assert (result.status, list(result.values)) == ("solved", [0, 1, 2])


def test_a_solver_that_runs_out_ends_alone():
    text = solver("I_nth", "brief") + solver(
        "I_nth -> while (true) [V_row -> S_nth -> A_AI]", "long"
    )
    for deterministic in (False, True):
        result, _ = run(text + "[brief, long];", max_iterations=999, deterministic=deterministic)
        assert [stats.iterations for stats in result.solvers] == [0, 999]


@pytest.mark.parametrize(
    ("condition", "holds"),
    [
        ("(ITR - 7) / 2 == -4", True),
        ("(ITR + 7) / 2.0 == 3.5", True),
        ("(ITR - 7) % 3 == 2 && (ITR + 7) % -3 == -2", True),
        ("-7 / 2 == -4 && 1 + 2 * 3 == 7 && 2 - 1 - 1 == 0", True),
        ("true || false && false", True),
        ("ITR < 0.5 && ITR > -0.5 && !(ITR == 0.5)", True),
        ("ITR", False),
        ("-ITR < 0", False),
        ("TIME >= 0 && TIME < 60 && SIZE == 5 && N == 2", True),
        ("ITR != 0 && 1 / ITR", False),
    ],
)
def test_conditions(condition, holds):
    text = alone(f"I_nth -> if ({condition}) R_probe(1) else R_probe(0)") + "[s(N)];"
    assert run(text, solvers=2)[1][0].tag == holds


@pytest.mark.parametrize(
    "condition", ["1 / ITR", "7 % ITR > 1", "COST / (BEST - COST)", "1.5 / SCI"]
)
@pytest.mark.parametrize(
    "shape", ["if ({}) R_turn", "while ({}) R_turn", "parallel [R_turn min [if ({}) R_turn]]"]
)
def test_division_by_zero_while_running_points_at_the_division(condition, shape):
    with pytest.raises(posl.InputError, match=r"test.posl:3:\d+: division by zero") as caught:
        run(alone("I_nth -> " + shape.format(condition)), output="out.json")
    line, caret = str(caught.value).splitlines()[1:3]
    assert line[caret.index("^")] in "/%"
    assert posl.Result.load("out.json").values == list(nth_permutation(0, 5))
