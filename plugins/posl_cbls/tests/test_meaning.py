"""Models mean what they say: partial terms, mappings, empty cases, and very large integers."""

import itertools
import math
import pickle

import numpy as np
import pytest

import posl_cbls as cbls
import posl_core as posl

QUICK = {"solvers": 1, "seed": 1, "max_iterations": 2000}
BIG = 2**53


def solutions_of(condition, values=range(4)):
    """Return the values of x that the search accepts, each tried on its own."""
    found = []
    for value in values:
        model = cbls.Model()
        x = model.integer(min(values), max(values))
        model.add([condition(x), x == value])
        solution = model.solve(solvers=1, max_iterations=5)
        assert solution.feasible == (model.check([value]) is None)
        found += [value] * solution.feasible
    return found


def test_a_branch_that_is_not_taken_constrains_nothing():
    model = cbls.Model()
    x = model.integer(0, 3)
    model.minimise(cbls.if_then_else(x < 3, cbls.element([5, 4, 8], x), 0))
    solution = model.solve(**QUICK)
    assert (solution.objective, solution[x]) == (0, 3)
    with pytest.raises(posl.InputError, match="index 3 lies outside"):
        solution[cbls.element([5, 4, 8], x)]


@pytest.mark.parametrize(
    ("condition", "expected"),
    [
        (lambda x: (x < 3).implies(cbls.element([5, 4, 8], x) >= 4), [0, 1, 2, 3]),
        (lambda x: (x > 0).implies(5 // x >= 2), [0, 1, 2]),
        (lambda x: 5 // x != 2, [1, 3]),
        (lambda x: ~(5 // x == 2), [0, 1, 3]),
        (lambda x: ~(5 // x != 2), [0, 2]),
        (lambda x: 0 * (5 % x) == 0, [1, 2, 3]),
        (lambda x: 3 / x > 1, [1, 2]),
        (lambda x: cbls.sqrt(x - 1) <= 1, [1, 2]),
        (lambda x: cbls.element([], x) == 0, []),
        (lambda x: ~(cbls.element([], x) == 0), [0, 1, 2, 3]),
        (lambda x: cbls.element({3: 7, 1: 5, 1000: 7}, x) == 7, [3]),
        (lambda x: cbls.element([[1, 2], [3, 4]], (0, x)) >= 2, [1]),
        (lambda x: cbls.global_cardinality([x], {0: (1, 0)}), []),
        (lambda x: cbls.sliding_sum([x], 0, 0, 0), [0, 1, 2, 3]),
        (lambda x: cbls.sliding_sum([x], 0, 1, 2), []),
        (lambda x: cbls.all_different({"a": x, "b": 1}), [0, 2, 3]),
        (lambda x: cbls.weighted_sum({"b": 10, "a": 1}, {"a": x, "b": 2}) == 21, [1]),
        (lambda x: cbls.weighted_sum((factors := {x: 3}).values(), factors) == 6, [2]),
        (lambda x: cbls.circuit({2: 0, 1: 2, 0: x}), [1]),
        (lambda x: (BIG + 1) * x - BIG * x == 2, [2]),
        (lambda x: x + BIG + 1 == BIG + 2, [1]),
        (lambda x: (x + 10**9) ** 2 % (10**9 + 7) == 36, [1]),
    ],
)
def test_a_condition_holds_for_just_these_values(condition, expected):
    assert solutions_of(condition) == expected


def test_an_undefined_objective_is_no_solution():
    model = cbls.Model()
    n = model.integer(0, 3)
    model.minimise(6 // n)
    assert model.solve(**QUICK).objective == 2
    assert model.check([0]) == "the objective is undefined: a divisor is 0"


@pytest.mark.parametrize(
    "state",
    [
        lambda m, x, y: m.maximise(x * y),
        lambda m, x, y: m.add(x * y % 1_000_000_007 == 5),
        lambda m, x, y: m.add(x * x - y * y == 1),
        lambda m, x, y: m.add((10**9 + 1) * x - 10**9 * y == 1),
        lambda m, x, y: m.add(cbls.element([1, BIG + 1], x) % 2 == 0),
        lambda m, x, y: m.add(m.one_of([1, BIG + 1]) >= x),
    ],
)
def test_what_cannot_be_exact_is_refused(state):
    model = cbls.Model()
    state(model, *model.integers(2, 0, 10**9))
    with pytest.raises(posl.InputError, match=r"beyond 2\*\*53"):
        model.solve(**QUICK)


def test_a_solution_that_is_found_only_beyond_the_exact_range_is_refused():
    model = cbls.Model()
    x = model.integer(94_906_264, 94_906_266)
    model.add(x % 3 == 94_906_266 % 3, weight=1e20)
    model.minimise(x * x)
    with pytest.raises(posl.InputError, match=r"beyond 2\*\*53"):
        model.solve(**QUICK)


@pytest.mark.parametrize("upper", [10**9, math.inf])
def test_a_product_that_the_model_keeps_small_is_searched(upper):
    model = cbls.Model()
    x, y = model.integers(2, 2, upper)
    model.add([x * y == 391, x <= 10**30])
    model.minimise(10**7 * x + y * y)
    assert model.solve(**QUICK)[[x, y]] == [17, 23]


def test_a_large_factor_does_not_round_a_bound_away():
    model = cbls.Model()
    x = model.integer(0, 5)
    model.add(cbls.any_of([10**10 * x >= 1]) & (cbls.maximum([10**10 * x]) >= 1))
    model.minimise(x)
    assert model.solve(**QUICK).objective == 1


def test_a_strict_comparison_of_reals_satisfies_the_checker():
    model = cbls.Model()
    x = model.real(0, 3.001)
    model.add((x > 3) | (x < -1))
    model.minimise(x)
    assert 3 < model.solve(**QUICK).objective < 3.0001


def test_reals_with_arrays_as_bounds_roots_and_ratios():
    model = cbls.Model()
    point = model.reals(2, [3, 4], np.array([9, 9]))
    n = model.integers((2, 2), 1, [2, 3])
    model.minimise(cbls.sqrt((point**2).sum()) + (6 / n).sum())
    solution = model.solve(**QUICK)
    assert (solution.objective, solution[n].tolist()) == (pytest.approx(15), [[2, 3], [2, 3]])


def test_a_solution_knows_its_own_variables_even_as_a_copy():
    model, other = cbls.Model(), cbls.Model()
    x = model.integer(2, 2)
    solution = pickle.loads(pickle.dumps(model.solve(**QUICK)))
    assert solution[x] == 2
    with pytest.raises(posl.InputError, match="another model"):
        solution[x + other.integer(0, 3)]
    with pytest.raises(posl.InputError, match="added after"):
        solution[model.boolean()]


def test_a_second_objective_replaces_the_first_with_a_warning():
    model = cbls.Model()
    x = model.integer(0, 3)
    model.minimise(x)
    with pytest.warns(posl.PoslWarning, match="replaces"):
        model.maximise(x)
    assert model.solve(**QUICK).objective == 3


def test_an_expression_as_an_index_names_element():
    model = cbls.Model()
    x = model.integers(3, 0, 2)
    grid = np.eye(3)
    tries = [(grid, (x[0], 1)), (grid, (x[0], x[1])), *itertools.product([[5], grid, x], [x[0]])]
    for entries, index in tries:
        with pytest.raises(posl.InputError, match="element"):
            entries[index]
        assert np.array([x[0]])[0] is x[0]


@pytest.mark.parametrize(
    ("state", "says"),
    [
        (lambda m, x: x**0.5, "use sqrt"),
        (lambda m, x: x / 0, "the number 0"),
        (lambda m, x: m.integers(3, [0, 1], 5), "these bounds"),
        (lambda m, x: cbls.element([[1, 2], [3]], (x, x)), "equally long"),
        (lambda m, x: cbls.element({"a": 1}, x), "keys must be whole"),
        (lambda m, x: cbls.weighted_sum({"a": 1}, {"b": x}), "only one of two"),
        (lambda m, x: cbls.circuit({1: x, 2: x}), "indices from 0 to 1"),
        (lambda m, x: cbls.all_different(x), "several terms"),
    ],
)
def test_mistakes_are_named(state, says):
    model = cbls.Model()
    with pytest.raises(posl.InputError, match=says):
        state(model, model.integer(0, 5))


def test_a_large_sum_is_checked_exactly():
    model = cbls.Model()
    x, y = model.integers(2, 0, 10**18)
    model.add(x == y)
    assert (model.check([BIG + 1] * 2), model.check([BIG + 1, BIG])) == (
        None,
        "constraint 1 is violated",
    )
