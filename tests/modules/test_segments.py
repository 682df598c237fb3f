"""Reversals and insertions, and the strategy for tours."""

import itertools

import numpy as np
import pytest

import posl_core as posl
from harness import alone, audit, probed
from posl_core import Kind
from toy import scrambled_cost


class Recorder(posl.Problem):
    sense = "minimise"

    def __init__(self, size):
        self.variables, self.seen = posl.Permutation(size), []

    def cost(self, x):
        self.seen.append(tuple(x.tolist()))
        return 1


def neighbours(module, size):
    problem = Recorder(size)

    @posl.module(Kind.SELECTION)
    def S_all(search, neighbours):
        problem.seen.clear()
        neighbours.costs()
        found.extend(problem.seen)

    found, program = [], alone(f"I_perm -> {module} -> S_all")
    posl.solve(problem, strategy=program, modules=[S_all], start=range(size), time_limit=60)
    return sorted(found)


@pytest.mark.parametrize("size", [1, 2, 5, 8])
def test_every_reversal_comes_once(size):
    x = tuple(range(size))
    ends = itertools.combinations(range(size), 2)
    expected = [x[:i] + x[i : j + 1][::-1] + x[j + 1 :] for i, j in ends]
    assert neighbours("V_reverse", size) == sorted(expected)


@pytest.mark.parametrize(("size", "longest"), [(1, 3), (2, 3), (7, 1), (8, 3), (9, 2)])
def test_every_insertion_comes_once(size, longest):
    x, expected = tuple(range(size)), set()
    for i, j in itertools.combinations(range(size + 1), 2):
        rest = x[:i] + x[j:]
        if j - i <= longest:
            expected |= {rest[:k] + x[i:j] + rest[k:] for k in range(len(rest) + 1)}
    assert neighbours(f"V_insert({longest})", size) == sorted(expected - {x})


@pytest.mark.parametrize("module", ["V_reverse", "V_insert"])
def test_a_plugin_of_the_first_abi_gets_the_right_costs(module):
    assert audit("toy", "scrambled-7", scrambled_cost, "I_perm", module, 5)


@pytest.mark.parametrize("step", ["R_bridge(2)", "[V_reverse union V_insert] -> S_rand -> A_AI"])
def test_segments_stay_within_their_block(step):
    walk = probed(f"I_perm -> while (LOOP < 40) [{step} -> R_probe(1)]", "displaced-18-6")
    assert all(sorted(x[k : k + 6]) == list(range(6)) for x in walk for k in (0, 6, 12))
    assert all(a != b for a, b in itertools.pairwise(walk))


class Circle(posl.Problem):
    """Cities on a circle, so that the best tour is known."""

    sense = "minimise"

    def __init__(self, size, closed=True):
        angles = np.sort(np.random.default_rng(1).uniform(0, 2 * np.pi, size))
        places = np.exp(1j * angles)
        self.distance, self.closed = abs(places[:, None] - places), closed
        self.variables, self.calls = posl.Permutation(size), 0

    def cost(self, x):
        self.calls += 1
        return self.distance[x[:-1], x[1:]].sum() + self.closed * self.distance[x[-1], x[0]]


@pytest.mark.parametrize("closed", [True, False])
def test_a_tour_is_recognised_and_solved_with_few_evaluations(closed):
    problem = Circle(40, closed)
    best = min(problem.cost(np.roll(np.arange(40), k)) for k in range(40))
    result = posl.solve(problem, solvers=1, seed=1, max_iterations=1500)
    assert (result.strategy, result.objective) == ("tour", pytest.approx(best))
    assert problem.calls < 30_000  # one scan of both neighbourhoods has 5,000 moves


def test_an_assignment_is_no_tour():
    class Assignment(Circle):
        def cost(self, x):
            return (self.distance * self.distance[x][:, x]).sum()

    assert posl.solve(Assignment(20), solvers=1, max_iterations=1).strategy == "default"
