"""The operator `learn`."""

import pytest

import posl_core as posl
from harness import alone, check, command, run, save, solver
from posl_core import Kind


class Height(posl.Problem):
    sense, variables = "minimise", posl.Integers(-(10**9), 10**9, 2)

    def cost(self, x):
        return int(x[0])


@posl.module(Kind.PROCESSING)
def R_lower(search, x, by: int):
    return x - [by, 0]


def choices(program, **options):
    options = {"seed": 1, "time_limit": 60, "start": [0, 0], "modules": [R_lower]} | options
    result = posl.solve(Height(), strategy=program, **options)
    return {each["alternative"]: (each["chosen"], each["helped"]) for each in result.choices}


def test_work_follows_gain_and_nothing_is_given_up():
    made = choices(
        alone("I_rand -> while (LOOP < 3000) [R_lower(0) learn R_lower(1) learn R_lower(3)]")
    )
    chosen, helped = zip(*made.values(), strict=True)
    assert list(made) == ["R_lower(0)", "R_lower(1)", "R_lower(3)"]
    assert chosen == pytest.approx([200, 800, 2000], abs=90)  # a fifth evenly, the rest by gain
    assert (helped[0], sum(helped[1:])) == (0, pytest.approx(sum(chosen[1:]), abs=1))


def test_a_gain_counts_for_less_if_it_takes_more_work():
    slow = "[while (LOOP < 19) R_lower(0) -> R_lower(2)]"
    quick, laborious = choices(
        alone(f"I_rand -> while (LOOP < 2000) [R_lower(1) learn {slow}]")
    ).values()
    assert quick[0] > 15 * laborious[0] > 0


def test_a_neighbourhood_is_credited_with_the_move_that_follows():
    body = "I_perm -> while (LOOP < 50) [[V_swap learn V_reverse] -> S_first -> A_AI]"
    result, _ = run(alone(body), "displaced-60")
    assert sum(each["chosen"] for each in result.choices) == result.iterations
    assert sum(each["helped"] for each in result.choices) == result.iterations - 1


@pytest.mark.filterwarnings("ignore:Python code holds the GIL")
def test_received_modules_become_alternatives_and_stay():
    program = (
        solver("I_rand -> send_module(R_lower(5) as m)", "teacher")
        + solver("I_rand -> while (LOOP < 2000) [R_lower(0) learn CM_module]", "pupil")
        + "[teacher.m] -> [pupil.CM_module];"
    )
    made = choices(program, deterministic=True)
    assert made["received R_lower(5)"][1] > 1400
    assert made["R_lower(0)"][0] >= 250  # until the first epoch ends, there is nothing else


def test_outlets_alone_may_give_null():
    with pytest.raises(posl.InputError, match="may give NULL"):
        check(alone("I_rand -> [CM_module learn CM_module__b] -> R_rand"))


def test_learn_is_still_a_name():
    program = """
    param learn = 2
    abstract solver a computation: I, learn begin I -> [learn learn learn] end
    solver s implements a computation: I_rand, R_rand(learn)
    [s];"""
    assert [each["chosen"] for each in run(program)[0].choices] == [1, 0]


def test_the_command_shows_the_choices_and_the_file_keeps_them():
    program = save(alone("I_perm -> while (LOOP < 9) [R_rand learn R_bridge]"))
    done = command("solve --plugin toy --output r.json --seed 1 --strategy", program)
    first, second = posl.Result.load("r.json").choices
    assert first["chosen"] + second["chosen"] == 9
    assert f"s chose R_rand(10) {first['chosen']} times, and it helped" in done.stdout
