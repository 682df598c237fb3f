"""The colouring kernel and modules, against plain Python."""

import collections
import itertools

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import posl_core as posl
from harness import alone, save
from posl_core.testing import check_plugin
from posl_gcp import Colouring
from posl_gcp.graph import Graph


def random_graph(vertices, density, seed=0, hubs=0):
    joined = np.random.default_rng(seed).random((vertices, vertices)) < density
    joined[:hubs] = True
    return Graph.from_pairs(vertices, np.argwhere(np.triu(joined, 1)).astype(np.int32))


class Unrefuted(Colouring):
    """Too few colours keep a search going, even where a clique shows that they are."""

    family = "gcp"

    def infeasible(self):
        return None

    def bound(self):
        return None


def watch(problem, body, given=(), **options):
    """Return what each `NOTE` in a body sees. `I_given` gives those colourings in turn."""
    seen, starts = [], iter(given)

    @posl.module(posl.Kind.MEASURE)
    def C_note(search, x, cost):
        seen.append(x)
        return cost

    @posl.module(posl.Kind.GENERATION)
    def I_given(search, avoid):
        return next(starts)

    program = save(alone(body.replace("NOTE", "[[C_note -> null] or pass]")))
    options = {"seed": 1, "time_limit": 60} | options
    posl.solve(problem, strategy=program, modules=[C_note, I_given], **options)
    return seen


def classes(colours):
    return {frozenset(np.flatnonzero(colours == colour).tolist()) for colour in set(colours)}


def assert_tabucol(graph, colours, path, factor):
    """Each step must be a best one among those that are not tabu or beat the record."""
    ends, others = np.concatenate([graph.edges, graph.edges[:, ::-1]]).T
    until, fewest = np.full((graph.vertices, colours), -1), np.inf
    vertices, aspirations = np.arange(graph.vertices), 0
    for now, (x, after) in enumerate(itertools.pairwise(each - 1 for each in path)):
        counts = np.bincount(ends * colours + x[others], minlength=until.size).reshape(until.shape)
        own = counts[vertices, x]
        fewest = min(fewest, own.sum() / 2)
        costs = own.sum() / 2 + counts - own[:, None]
        costs[vertices, x] = costs[own == 0] = costs[(until >= now) & (costs >= fewest)] = np.inf
        if costs.min() == np.inf:
            assert (x == after).all()
            continue
        (v,) = np.flatnonzero(x != after)
        assert costs[v, after[v]] == costs.min()
        aspirations += until[v, after[v]] >= now
        if until[v, x[v]] < now:
            until[v, x[v]] = now + int(factor * np.count_nonzero(own))
    return aspirations


STEPS = "I_rand -> NOTE -> while (LOOP < {}) [{} -> S_tabucol({}, 0) -> A_AI -> NOTE]"
GRAPHS = {
    "dense": (random_graph(90, 0.5), 9),
    "many colours": (random_graph(200, 0.97), 67),
    "sparse": (random_graph(600, 0.012), 3),
    "thousands in conflict": (random_graph(2000, 0.01), 3),
    "two colours": (random_graph(12, 0.5), 2),
    "classes that outgrow bytes": (random_graph(379, 0.4), 3),
}


@pytest.mark.parametrize("name", GRAPHS)
@pytest.mark.parametrize("factor", [0.6, 3])
def test_each_step_of_tabucol_is_a_best_allowed_move(name, factor):
    graph, colours = GRAPHS[name]
    path = watch(Unrefuted(graph, colours), STEPS.format(400, "V_conflicts", factor))
    assert len(path) == 401
    assert_tabucol(graph, colours, path, factor)


@pytest.mark.parametrize("neighbourhood", ["V_conflicts", "[V_conflicts union V_conflicts]"])
def test_a_tabu_move_is_made_if_it_beats_the_record(neighbourhood):
    graph, body = random_graph(100, 0.5), STEPS.format(150, neighbourhood, 2)
    paths = [watch(Unrefuted(graph, 6), body, seed=seed) for seed in range(5)]
    assert sum(assert_tabucol(graph, 6, path, 2) for path in paths) > 0


@pytest.mark.parametrize("name", GRAPHS)
def test_every_instruction_set_takes_the_same_path(name, every_simd, monkeypatch):
    body = "I_dsatur -> while (LOOP < 3000) [V_conflicts -> S_tabucol -> A_AI] -> NOTE"
    (ours,) = watch(Unrefuted(*GRAPHS[name]), body)
    monkeypatch.setenv("POSL_SIMD", "scalar")
    assert (ours == watch(Unrefuted(*GRAPHS[name]), body)[0]).all()


@pytest.mark.parametrize("colours", [2, 4, None])
@pytest.mark.parametrize(
    "step",
    [
        "V_conflicts -> S_tabucol -> A_SA(1)",
        "V_conflicts -> S_tabu -> A_AI",
        "V_1ch -> S_tabucol -> A_AI",
        "[V_1ch -> S_rand -> A_AI] rho(0.5) [V_conflicts -> S_tabucol -> A_AI]",
        "[V_conflicts -> S_tabucol -> A_AI] min [V_conflicts -> S_tabucol -> A_AI]",
    ],
)
def test_the_modules_mix_with_generic_ones(step, colours):
    problem = Unrefuted(random_graph(24, 0.5, hubs=2), colours)
    assert len(watch(problem, f"I_rand -> while (LOOP < 40) [{step} -> NOTE]", check=True)) == 40


def test_a_count_may_pass_a_byte():
    problem = Unrefuted(random_graph(400, 0.1, hubs=2), 3)
    body = "I_given -> while (LOOP < 9) [V_conflicts -> S_tabucol -> A_AI -> NOTE]"
    path = watch(problem, body, [np.ones(400, int)], check=True)
    assert np.flatnonzero(path[1] != 1).tolist() == [0, 1]


def test_the_plugin_conforms():
    check_plugin("gcp", seeds=[1])


def test_dsatur_colours_a_bipartite_graph_with_two_colours():
    pairs = np.random.default_rng(0).integers(0, 300, (700, 2), dtype=np.int32) * 2
    pairs[:, 1] += 1
    problem = Colouring(Graph.from_pairs(600, pairs), 2)
    assert posl.solve(problem, strategy=save(alone("I_dsatur"))).status == "solved"


def test_the_crossover_of_galinier_and_hao():
    """With no ties in size, only the last vertex is left to chance."""
    first = np.array([1, 1, 1, 1, 1, 2, 2, 2, 3, 3, 3, 3])
    second = np.array([1, 2, 3, 1, 2, 1, 1, 2, 1, 1, 3, 3])
    problem = Unrefuted(random_graph(12, 1), 3)
    (child,) = watch(problem, "[I_given union I_given] -> X_gpx -> NOTE", [first, second])
    assert np.delete(child, 7).tolist() == [3, 3, 3, 3, 3, 2, 2, 2, 2, 1, 1]
    (child,) = watch(problem, "[I_given union I_given] -> X_gpx(2) -> NOTE", [first, second])
    assert set(child[second == 1]) == {3}
    assert set(child[[1, 2, 4]]) == {2}


def test_the_child_of_one_partition_is_that_partition():
    parent = np.random.default_rng(0).integers(1, 8, 60)
    body = "[I_given union I_given] -> X_gpx -> NOTE"
    (child,) = watch(Unrefuted(random_graph(60, 0.5), 7), body, [parent, 8 - parent])
    assert classes(child) == classes(parent)


@pytest.mark.parametrize("seed", range(30))
def test_the_distance_is_that_of_the_best_matching_of_classes(seed):
    rng = np.random.default_rng(seed)
    colours = int(rng.integers(2, 25))
    first, noise = rng.integers(0, colours, (2, 60))
    second = np.where(rng.random(60) < seed / 20, noise, rng.permutation(colours)[first])
    shared = np.zeros((colours, colours), int)
    np.add.at(shared, (first, second), 1)
    distance = 60 - shared[linear_sum_assignment(shared, maximize=True)].sum()
    body = f"[I_given union I_given] -> if (DIVERSITY == {distance}) [X_best -> NOTE]"
    assert len(watch(Unrefuted(random_graph(60, 1), colours), body, [first + 1, second + 1])) == 1


def test_a_legal_colouring_loses_its_smallest_class():
    body = "I_dsatur -> NOTE -> R_fewer -> NOTE -> R_fewer -> NOTE"
    legal, fewer, again = watch(Colouring(random_graph(80, 0.5), None), body)
    assert sorted(set(fewer)) == list(range(1, legal.max()))
    split = [c for c in classes(legal) if not any(c <= kept for kept in classes(fewer))]
    assert list(map(len, split)) in ([], [min(collections.Counter(legal).values())])
    assert (again == fewer).all()


def test_the_elite_returns_after_the_next_cycle_unless_it_is_forgotten():
    given = [np.array([1] * (12 - k) + [2] * k) for k in (1, 3, 2, 5, 4, 0, 1, 2, 3, 4, 5, 6)]
    cycles = "while (LOOP < {}) [I_given -> R_elite(2) -> NOTE]".format
    body = f"I_rand -> {cycles(8)} -> R_forget -> {cycles(4)}"
    seen = watch(Unrefuted(random_graph(12, 1), 2), body, given)
    assert [np.count_nonzero(x == 2) for x in seen] == [1, 3, 2, 3, 4, 5, 1, 4, 3, 4, 5, 4]
