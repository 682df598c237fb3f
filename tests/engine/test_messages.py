"""Sending and receiving, on threads and in lockstep."""

import pytest

import posl_core as posl
import toy
from harness import run, solver
from reference import swapped
from toy import nth_permutation, scrambled_cost

FIRST = nth_permutation(7, 5)
both_modes = pytest.mark.parametrize("deterministic", [False, True])


def exchange(sender, receiver, outlet, deterministic):
    """Run `receiver` once `sender` has said that it is done. Return the result and the probes."""
    text = solver(f"{sender} -> send(I_nth(50) as done)", "a")
    idle = scrambled_cost(nth_permutation(1, 5))
    wait = f"I_nth(1) -> while (COST == {idle}) [CM_last__flag or I_nth(1)]"
    text += solver(f"{wait} -> {receiver}", "b")
    text += f"[a.j] -> [b.{outlet}]; [a.done] -> [b.CM_last__flag];"
    return run(text, deterministic=deterministic)


def sends(*numbers):
    return " -> ".join(f"send(I_nth({k}) as j)" for k in numbers)


def by_cost(numbers):
    return sorted(numbers, key=lambda k: scrambled_cost(nth_permutation(k, 5)))


@both_modes
@pytest.mark.parametrize(
    ("outlet", "expected"),
    [("CM_last", [13]), ("CM_first", [10, 11, 12, 13]), ("CM_best", by_cost([10, 11, 12, 13])[:1])],
)
def test_each_outlet_gives_its_choice_and_then_null(outlet, expected, deterministic):
    receiver = f"while (LOOP < 6) [[{outlet} or I_nth(99)] -> R_probe]"
    result, log = exchange(sends(10, 11, 12, 13), receiver, outlet, deterministic)
    assert [e.values for e in log] == [nth_permutation(k, 5) for k in (expected + [99] * 6)[:6]]
    assert all(entry.cost == scrambled_cost(entry.values) for entry in log)
    assert result.solvers[0].sent == 5
    assert result.solvers[1].received == len(expected) + 1
    assert result.solvers[1].adopted == len(expected)


@both_modes
def test_all_gives_the_set_of_what_waits(deterministic):
    receiver = "CM_all -> I_probe(1) -> CM_all -> I_probe(2)"
    _, log = exchange(sends(10, 11, 10, 12), receiver, "CM_all", deterministic)
    assert [(e.tag, e.values) for e in log] == [(1, nth_permutation(k, 5)) for k in (10, 11, 12)]


@both_modes
def test_a_full_queue_drops_the_oldest(deterministic):
    _, log = exchange(sends(*range(100)), "CM_all -> I_probe", "CM_all", deterministic)
    assert [entry.values for entry in log] == [nth_permutation(k, 5) for k in range(36, 100)]


@both_modes
def test_best_outlasts_any_number_of_worse_messages(deterministic):
    numbers = by_cost(range(100))
    _, log = exchange(sends(*numbers), "[CM_best or I_nth] -> R_probe", "CM_best", deterministic)
    assert [entry.values for entry in log] == [nth_permutation(numbers[0], 5)]


@both_modes
def test_a_pair_travels(deterministic):
    sender, receiver = (
        "I_nth(7) -> V_row(1) -> send(S_nth(2) as j)",
        "[CM_last or [V_row -> S_nth]]",
    )
    _, log = exchange(sender, f"{receiver} -> A_AI -> R_probe", "CM_last", deterministic)
    assert [entry.values for entry in log] == [swapped(FIRST, 1, 3)]


@both_modes
def test_a_neighbourhood_travels_and_joins_one_with_another_centre(deterministic):
    sender = "I_nth(7) -> send([V_row(1) union V_row(4)] as j)"
    receiver = "I_nth(8) -> [V_row(0) union CM_last] -> S_nth(9) -> A_AI -> R_probe"
    result, log = exchange(sender, receiver, "CM_last", deterministic)
    assert [entry.values for entry in log] == [swapped(FIRST, 4, 1)]
    assert result.solvers[1].adopted == 1


@both_modes
def test_a_cost_travels(deterministic):
    receiver = f"CM_last -> if (COST == {scrambled_cost(FIRST)}) I_nth(1) else I_nth(2) -> R_probe"
    _, log = exchange("I_nth(7) -> send(C_cost as j)", receiver, "CM_last", deterministic)
    assert [entry.values for entry in log] == [nth_permutation(1, 5)]


def test_a_set_travels_on_through_a_relaying_solver():
    wait = "while (LOOP < {}) I_nth"
    text = solver(sends(10, 11), "a") + solver(f"{wait.format(1000)} -> send(CM_all)", "b")
    text += solver(f"{wait.format(2000)} -> CM_last -> I_probe", "c")
    _, log = run(text + "[a.j] -> [b.CM_all]; [b.CM_all] -> [c.CM_last];", deterministic=True)
    assert [entry.values for entry in log] == [nth_permutation(k, 5) for k in (10, 11)]


@both_modes
def test_a_compound_module_travels_and_runs_once_on_the_receivers_input(deterministic):
    sender = (
        "I_nth(1) -> send_module([while (LOOP < 2) send(R_turn) -> [CM_last or R_probe(5)]] as j)"
    )
    receiver = "I_nth(7) -> while (LOOP < 2) [[CM_module or R_probe(6)]]"
    result, log = exchange(sender, receiver, "CM_module", deterministic)
    seen = [(entry.tag, entry.values) for entry in log if entry.solver == 1]
    assert seen == [(5, FIRST[2:] + FIRST[:2]), (6, FIRST[2:] + FIRST[:2])]
    assert [entry.tag for entry in log if entry.solver == 0] == [5]
    assert result.solvers[1].adopted == 1


@both_modes
def test_the_module_that_runs_is_the_one_that_was_sent_last(deterministic):
    sender = "I_nth -> send_module(R_probe(1) as j) -> send_module(R_probe(2) as j)"
    _, log = exchange(sender, "CM_module", "CM_module", deterministic)
    assert [entry.tag for entry in log if entry.solver == 1] == [2]


@both_modes
@pytest.mark.parametrize("shape", ["[I_nth({}) min CM_last]", "[CM_last min I_nth({})]"])
def test_min_adopts_only_what_is_better(shape, deterministic):
    cheap, middle, dear = by_cost([10, 11, 12])
    for own, expected, adopted in ((cheap, cheap, 0), (dear, middle, 1)):
        receiver = f"{shape.format(own)} -> R_probe"
        result, log = exchange(sends(middle), receiver, "CM_last", deterministic)
        assert [entry.values for entry in log] == [nth_permutation(expected, 5)]
        assert (result.solvers[1].received, result.solvers[1].adopted) == (2, adopted)


def test_last_is_one_slot_for_all_senders():
    pause = "while (TIME < {}) I_nth"
    text = solver(sends(10), "early") + solver(f"{pause.format(0.2)} -> {sends(11)}", "late")
    text += solver(
        f"{pause.format(0.6)} -> while (LOOP < 2) [[CM_last or I_nth(99)] -> R_probe]", "b"
    )
    _, log = run(text + "[late.j, early.j] ~> [b.CM_last];")
    assert [entry.values for entry in log] == [nth_permutation(k, 5) for k in (11, 99)]


@pytest.mark.parametrize("outlet", ["CM_last", "CM_first", "CM_best"])
@pytest.mark.parametrize("group", ["", "parallel "])
def test_no_message_is_torn_under_load(outlet, group):
    send = "send(I_rand as j)"
    text = solver(f"while (true) {group}[{send} both {send}]", "a")
    receive = f"[[{outlet} or I_nth] -> R_probe]"
    text += solver(
        f"while (LOOP < 20000) {group}[{receive} both {receive}] -> I_nth -> R_fail", "b"
    )
    with pytest.raises(posl.SolverError, match="on purpose"):
        run(text + f"[a.j(2)] ~> [b.{outlet}];", "scrambled-30", output="out.json")
    assert all(sorted(entry.values) == list(range(30)) for entry in toy.drain(30))
    assert posl.Result.load("out.json").solvers[2].adopted > 0


def test_an_unwired_jack_sends_nowhere():
    result, log = run(solver("send(I_nth(7) as j) -> R_probe") + "[s];")
    assert (result.solvers[0].sent, log[0].values) == (0, FIRST)


@pytest.mark.parametrize("strategy", ["one-to-n", "one-to-one-b", "ring", "default"])
@pytest.mark.parametrize("solvers", [2, 7])
def test_the_same_deterministic_result_twice(strategy, solvers):
    def outcome(seed):
        r = posl.solve("cap", 14, strategy=strategy, solvers=solvers, seed=seed, deterministic=True)
        assert r.status == "solved"
        return list(r.values), r.winner, r.iterations, r.solvers

    assert outcome(3) == outcome(3) == outcome(3) != outcome(4)


def test_the_deterministic_winner_has_the_fewest_iterations_then_the_lowest_index():
    stall = "I_nth -> while (LOOP < {}) [[V_row minus V_row] -> S_nth -> A_AI] -> R_turn"
    text = "".join(
        solver(stall.format(count), name) for name, count in zip("abc", (9, 5, 5), strict=True)
    )
    result, _ = run(text + "[a, b, c];", "displaced-2", deterministic=True)
    assert (result.winner, result.iterations) == ("b[0]", 5)
