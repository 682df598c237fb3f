"""Warm starts from Python."""

import numpy as np
import pytest

import posl_core as posl

GOOD = [3, 4, 2, 1, 5]


@pytest.mark.parametrize(
    "start", [GOOD, tuple(GOOD), np.array(GOOD), np.array(GOOD, float), list(np.array(GOOD))]
)
def test_a_sequence_is_a_start(start):
    result = posl.solve("cap", 5, start=start)
    assert (list(result.values), result.iterations) == (GOOD, 0)
    assert posl.Result.from_json(result.to_json()).run["start"] == "the start"


def test_a_result_is_a_start_and_the_next_is_no_worse():
    first = posl.solve("cap", 24, seed=1, max_iterations=3000)
    assert posl.solve("cap", 24, seed=2, max_iterations=1, start=first).cost <= first.cost


@pytest.mark.usefixtures("mpi")
@pytest.mark.parametrize("mpi", ["mpich"], indirect=True)
def test_ranks_get_a_start_that_is_no_file():
    assert list(posl.solve("cap", 5, start=GOOD, ranks=2).values) == GOOD


@pytest.mark.parametrize(
    ("start", "says"),
    [
        ([1, 2], "5 values"),
        ([], "5 values"),
        ([1, 1, 2, 3, 4], "not a permutation of 1..5"),
        ([1.5, 2, 3, 4, 5], "wrong type"),
        ([float("nan")] * 5, "finite numbers"),
        (["1"] * 5, "finite numbers"),
        ({0: 1}, "cannot start from a mapping"),
        (7, "type int"),
        (set(GOOD), "type set"),
    ],
)
def test_a_wrong_start_is_explained(start, says):
    with pytest.raises(posl.InputError, match=says):
        posl.solve("cap", 5, start=start)


def test_a_result_of_another_instance_is_refused():
    with pytest.raises(posl.InputError, match="for cap 6, not for cap 5"):
        posl.solve("cap", 5, start=posl.solve("cap", 6))
