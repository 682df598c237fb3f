"""Memetic searches on models."""

import numpy as np
import pytest

import posl_cbls as cbls
import posl_core as posl
from harness import alone


def tour(size):
    places = np.exp(2j * np.pi * np.random.default_rng(1).permutation(size) / size)
    distances = np.rint(1000 * abs(places[:, None] - places)).astype(int)
    model = cbls.Model()
    successors = model.integers(size, 0, size - 1)
    model.add(cbls.circuit(successors))
    model.minimise(sum(map(cbls.element, distances.tolist(), successors)))
    return model, size * np.sort(distances[0])[1]


def test_a_child_is_a_new_circuit():
    seen = []

    @posl.module(posl.Kind.MEASURE)
    def C_note(search, x, cost):
        seen.append((tuple(x), cost[0]))
        return cost

    noted = "[[C_note -> null] or pass]"
    parent = f"[I_valid -> {noted}]"
    program = alone(f"while (LOOP < 30) [[{parent} union {parent}] -> X_valid -> C_note]")
    tour(12)[0].solve(strategy=program, modules=[C_note], seed=1, check=True, time_limit=60)
    assert [violation for _, violation in seen] == [0] * 90
    assert len({x for x, _ in seen}) > 85


@pytest.mark.parametrize("strategy", ["memetic", "islands"])
def test_the_strategies_find_the_best_circuit(strategy):
    model, best = tour(16)
    options = {"seed": 1, "solvers": 2, "deterministic": True, "max_iterations": 20_000}
    assert model.solve(strategy=strategy, target=best, **options).objective == best
