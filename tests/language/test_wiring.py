"""Connection lines, against the thesis's own examples."""

import pytest

import posl_core as posl
from harness import check, solver
from posl_core.planning.plan import make_plan
from posl_core.planning.request import Request


def wired(names, lines):
    body = "I_rand -> [send(R_rand as M) min CM_last]"
    solver_set = check(
        "".join(solver(body, name) for name in names) + lines.replace(".CM", ".CM_last")
    )
    return described(solver_set)


def described(solver_set):
    names = [instance.name for instance in solver_set.solvers]
    edges = (edge for link in solver_set.links for edge in link.edges())
    return names, {(names[jack.solver], names[outlet.solver]) for jack, outlet in edges}


def test_algorithm_4():
    names, edges = wired("SZ", "[S.M(3)] ~> [Z.CM(3)] 2;")
    assert len(names) == 12
    groups = (range(3), range(3, 6))
    assert edges == {(f"S[{i}]", f"Z[{j}]") for group in groups for i in group for j in group}


def test_figure_1_15():
    lines = "[S1.M, S2.M, S3.M] ~> [S4.CM, S5.CM]; [S4.M, S5.M] -> [S1.CM, S3.CM]; [S6]; [S7];"
    names, edges = wired([f"S{k}" for k in range(1, 8)], lines)
    assert names == [f"S{k}[0]" for k in range(1, 8)]
    pairs = [(i, j) for i in (1, 2, 3) for j in (4, 5)] + [(4, 1), (5, 3)]
    assert edges == {(f"S{i}[0]", f"S{j}[0]") for i, j in pairs}


def test_algorithm_18_shares_instances_between_lines():
    names, edges = wired("cs", "[c.M] -> [s.CM] 20; [s.M] -> [c.CM] 20;")
    assert len(names) == 40
    assert edges == {(f"{a}[{k}]", f"{b}[{k}]") for a, b in ("cs", "sc") for k in range(20)}


def test_algorithm_27_makes_39():
    names, edges = wired("cs", "[c.M(2)] ~> [s.CM] 13; [s.M] ~> [c.CM(2)] 13;")
    assert len(names) == 39
    inward = {(f"c[{k}]", f"s[{k // 2}]") for k in range(26)}
    assert edges == inward | {(b, a) for a, b in inward}


def test_each_repeat_of_a_ring_closes_on_itself():
    _, edges = wired("a", "[a.M(3)] <-> [a.CM(3)] 2;")
    assert edges == {
        (f"a[{i}]", f"a[{j}]") for i, j in [(0, 1), (1, 2), (2, 0), (3, 4), (4, 5), (5, 3)]
    }


def test_an_instance_never_sends_to_itself():
    assert wired("a", "[a.M(2)] ~> [a.CM(2)];")[1] == {("a[0]", "a[1]"), ("a[1]", "a[0]")}


def test_unconnected_solvers_with_both_counts():
    names, edges = wired("abc", "[a, b(2), c(0)] 10;")
    assert (len(names), names[9], names[-1], edges) == (30, "a[9]", "b[19]", set())


@pytest.mark.parametrize(
    ("strategy", "share", "edges", "alone"),
    [
        ("one-to-n", 100, 400, 0),
        ("one-to-n-b", 50, 100, 20),
        ("one-to-one", 50, 10, 20),
        ("one-to-one-b", 25, 5, 30),
        ("ring", 25, 10, 30),
    ],
)
def test_comm_sets_the_share_that_is_connected(strategy, share, edges, alone):
    request = Request(plugin="cap", strategy=strategy, solvers=40, settings={"COMM": share})
    names, found = described(make_plan(request, 2).solver_set)
    assert (len(names), len(found)) == (40, edges)
    assert len(set(names) - {name for edge in found for name in edge}) == alone


@pytest.mark.parametrize("strategy", ["one-to-n", "one-to-one", "ring"])
def test_a_set_with_no_active_connection_warns(strategy):
    with pytest.warns(posl.PoslWarning, match="no connection is active"):
        assert posl.solve("cap", 8, strategy=strategy, solvers=1).status == "solved"


def test_a_wiring_that_ignores_solvers_warns():
    with pytest.warns(posl.PoslWarning, match="--solvers is 4, but the program's wiring makes 3"):
        check(solver("I_rand") + "[s(3)];", solvers=4)


def test_one_declaration_may_name_several_solvers():
    twins = 'use "restarts"; solver a, {} implements restarting '
    twins += "computation: I_perm, V_swap, S_best, A_AI [a, b];"
    result = posl.solve("cap", 6, strategy=twins.format("b"))
    assert [solver.name.partition("[")[0] for solver in result.solvers] == ["a", "b"]
    with pytest.raises(posl.InputError, match="solver a is already declared"):
        posl.solve("cap", 6, strategy=twins.format("a"))
