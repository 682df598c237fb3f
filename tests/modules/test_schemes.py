"""The two parallel schemes: restarts on a rival's cost, and scans that a team shares."""

import gc
import os

import pytest

import posl_core as posl
from harness import alone, check, probed, run, solver, tags
from posl_core.planning import registry


def test_pass_gives_its_input_and_null_gives_nothing():
    first, kept, fallen = probed(
        "I_nth(7) -> R_probe(1) -> pass -> R_probe(2) -> [null or I_nth(9)] -> R_probe(3)"
    )
    assert first == kept != fallen
    with pytest.raises(posl.InputError, match="null may give NULL"):
        check(alone("I_rand -> null -> V_swap"))


def test_beaten_says_whether_a_cost_is_below_the_solvers_best():
    rival = solver(
        "I_rand -> while (true) [V_swap -> S_best -> A_AI -> [[send(C_best) -> null] or pass]]", "a"
    )
    listen = "[CM_best -> if (BEATEN) [I_nth(3) -> R_probe(1) -> null] else null] or pass"
    text = (
        rival
        + solver(f"I_nth(3) -> while (LOOP < 2000) [{listen}]", "b")
        + "[a.C_best] -> [b.CM_best];"
    )
    _, log = run(text, deterministic=True, max_iterations=200)
    assert log
    assert (
        tags("I_rand -> if (BEATEN) R_probe(1) -> C_best -> if (BEATEN) [I_rand -> R_probe(2)]")
        == []
    )


def restarted(chance):
    options = {"solvers": 4, "seed": 1, "deterministic": True, "max_iterations": 2000}
    return posl.solve("cap", 24, strategy="cost-restart", set={"RESTART": chance}, **options)


def test_rivals_send_costs_and_only_a_chance_of_restarting_changes_their_walks():
    never, always = restarted(0), restarted(1)
    assert [(each.sent, each.adopted) for each in never.solvers] == [(20, 0)] * 4
    assert all(each.received for each in never.solvers)
    assert list(never.values) != list(always.values)


def test_the_leader_never_restarts_and_a_beaten_solver_does():
    starts = []

    @posl.module(posl.Kind.GENERATION)
    def I_noted(search, avoid, tag: int):
        starts.append(tag)
        return range(1, 401)

    @posl.module(posl.Kind.ACCEPTANCE)
    def A_none(search, current, selected):
        return False

    program = """use "rivals";
    param PERIOD = 10
    param RESTART = 1
    param RESET_LIMIT = 99
    solver good implements rival_search
      computation: I_noted(1), V_AS, S_best, A_AI, R_rand, C_best communication: CM_best
    solver idle implements rival_search
      computation: I_noted(2), V_AS, S_best, A_none, R_rand, C_best communication: CM_best
    [good.C, idle.C] ~> [good.CM, idle.CM];"""
    with pytest.warns(posl.PoslWarning, match="GIL"):
        run(program, 20, "msp", deterministic=True, max_iterations=100, modules=[I_noted, A_none])
    assert starts.count(1) == 1 < starts.count(2)


@pytest.mark.parametrize("plugin", ["cap", "sgp", "nqp", "grp"])
def test_any_plugin_can_use_cost_restart(plugin):
    instance = registry.installed().problem(plugin).test_instances[-1]
    result = posl.solve(plugin, instance, strategy="cost-restart", max_iterations=300, seed=1)
    assert result.iterations > 0


def walk(plugin, instance, selection, threads):
    step = f"V_AS(3, {threads}, threshold=0) -> {selection} -> A_AI"
    text = alone(f"I_perm -> while (true) [{step} -> if (TABU > 2) R_rand(1)]")
    result, _ = run(text, instance, plugin, max_iterations=150)
    return result.cost, result.iterations, list(result.values)


@pytest.mark.parametrize("selection", ["S_best(0.9)", "S_first", "S_rand"])
@pytest.mark.parametrize(
    ("plugin", "instance"), [("msp", 5), ("msp", 33), ("nqp", 70_001), ("npp", 1000), ("aip", 300)]
)
def test_a_team_finds_what_one_thread_does(plugin, instance, selection):
    sequential = walk(plugin, instance, selection, 1)
    assert [walk(plugin, instance, selection, threads) for threads in (2, 5)] == [sequential] * 2


@pytest.mark.parametrize(
    ("plugin", "instance", "helpers"), [("msp", 200, 2), ("msp", 9, 0), ("aip", 9000, 0)]
)
def test_a_team_works_only_where_it_is_safe_and_pays_and_then_leaves(plugin, instance, helpers):
    import numpy  # noqa: F401 - the callback imports it, and it starts threads

    counts = []
    gc.collect()
    before = len(os.listdir("/proc/self/task"))
    posl.solve(
        plugin,
        instance,
        strategy="adaptive-search",
        set={"THREADS": 3},
        solvers=1,
        max_iterations=5,
        callback=lambda _: counts.append(len(os.listdir("/proc/self/task"))),
    )
    gc.collect()
    assert (counts[-1] - before, len(os.listdir("/proc/self/task"))) == (1 + helpers, before)
