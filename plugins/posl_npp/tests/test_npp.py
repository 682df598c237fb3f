"""The partition's kernel, checker and strategies."""

import itertools

import pytest

import posl_core as posl
from harness import COMMON_STRATEGIES, audit, solved
from posl_npp import Partition


def cost(values):
    n = len(values)
    sums, squares = (
        sum(v**power for v in values[: n // 2]) - sum(v**power for v in values[n // 2 :])
        for power in (1, 2)
    )
    return abs(sums) // 2 * (n // 8) + abs(squares - (n + 1) * sums) // 4


@pytest.mark.parametrize("size", [8, 12, 40])
@pytest.mark.parametrize("neighbourhood", ["V_swap", "V_balance"])
def test_incremental_costs_equal_those_from_scratch(size, neighbourhood):
    assert audit("npp", size, cost, "I_perm", neighbourhood, 7, steps=8)


@pytest.mark.parametrize("strategy", COMMON_STRATEGIES.split())
def test_every_strategy_solves(strategy):
    for size in (8, 12, 16, 100):
        assert cost(solved("npp", size, strategy).values) == 0


@pytest.mark.parametrize("size", [2304, 200_000])
def test_large_partitions(size):
    assert cost(solved("npp", size, "default", solvers=1).values) == 0


@pytest.mark.parametrize("size", range(1, 15))
def test_infeasible_is_said_exactly_when_no_partition_exists(size):
    numbers = set(range(1, size + 1))
    halves = itertools.combinations(numbers, size // 2)
    exists = any(Partition(size).check([*half, *numbers - {*half}]) is None for half in halves)
    result = posl.solve("npp", size, time_limit=60)
    assert (result.status, result.reason is None) == ("solved" if exists else "infeasible", exists)


def test_the_picture():
    assert Partition(8).picture([1, 4, 6, 7, 2, 3, 5, 8]).splitlines()[:2] == [
        "ABBABAAB",
        "A: sum 18, sum of squares 102",
    ]
