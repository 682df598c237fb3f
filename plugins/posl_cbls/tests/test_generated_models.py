"""Small random models, against trying all their assignments with an independent evaluator.

Each is also run under `--check`, the one harness that every invariant passes: after each move its
value, its trial and its blame are compared with those from scratch, and with the checker.
Set POSL_MODEL_SEEDS to try more of them.
"""

import itertools
import os

import pytest

import posl_core as posl
from harness import alone
from posl_cbls.compiler import invariants

from .random_models import Maker

SEEDS = int(os.environ.get("POSL_MODEL_SEEDS", "80"))
WALK = alone(
    "while (true) [ I_rand rho(0.5) I_valid -> while (LOOP < 6) ["
    "V_blame(6, 4) rho(0.5) [V_flip rho(0.5) V_conflicts] -> S_rand -> A_AI ] ]"
)


@pytest.mark.parametrize("first", range(0, SEEDS, 40))
def test_a_model_behaves_as_its_assignments_say(first, monkeypatch):
    outcomes = set()
    for seed in range(first, first + 40):
        monkeypatch.setattr(invariants, "_TABLE", 2 if seed % 4 == 3 else 1 << 18)  # wide ranges
        outcomes.add(compare(seed))
    assert outcomes >= {"solved", "feasible", "infeasible"}


def generated(seed):
    """Return a model, and for each assignment its wishes' amounts and its objective, or None."""
    maker = Maker(seed)
    model, draw = maker.model, maker.draw
    conditions = [maker.condition(draw.randint(0, 3)) for _ in range(draw.choice([1, 1, 2, 3]))]
    for condition in conditions:
        model.add(condition.stated, priority=draw.choice([1, 1, 1, 2]))
    wishes = [(maker.wish(draw.randint(0, 2)), *maker.small(2, 1)) for _ in range(seed % 3 * 2)]
    for k, (wish, priority, weight) in enumerate(wishes):
        model.prefer(wish.stated, str(k), min(priority, 2), weight)
    goal, sign = draw.choice([maker.number, maker.number, maker.real])(2), draw.randint(-1, 1)
    if sign:
        (model.minimise if sign > 0 else model.maximise)(goal.stated)

    ranks = {}
    for x in itertools.product(*maker.domains):
        objective = goal.value(x) if sign else 0
        is_feasible = objective is not None and all(each.value(x) for each in conditions)
        amounts = {str(k): wish.value(x) for k, (wish, _, _) in enumerate(wishes)}
        broken = {name: amount for name, amount in amounts.items() if amount}
        assert (model.check(x) is None) == is_feasible, (seed, x)
        assert model.result_details(x).get("broken_wishes", {}) == broken, (seed, x)
        assert not (sign and is_feasible) or model.objective(x) == pytest.approx(objective), seed
        levels = {2: 0, 1: 0}
        for (_, priority, weight), amount in zip(wishes, amounts.values(), strict=True):
            levels[min(priority, 2)] += weight * amount
        ranks[x] = (*levels.values(), round(float(sign * objective), 9)) if is_feasible else None
    return model, ranks


def compare(seed):
    model, ranks = generated(seed)
    best = min(filter(None, ranks.values()), default=None)
    options = {"solvers": 1, "seed": seed, "deterministic": True}
    result = posl.solve(model, max_iterations=1500, set={"PATIENCE": 5000}, **options)
    assert (result.cost == 0) == (best is not None), seed
    if best:
        assert ranks[tuple(result.values)] == best, seed
    if result.status == "infeasible":
        return result.status
    if best and model.sense and model.bound() is not None:
        bound = model.bound() * (1 if model.sense == "minimise" else -1)
        assert bound <= min(rank[-1] for rank in ranks.values() if rank) + 1e-9, seed

    model.prefer(False, priority=0)  # so that no run ends at a solution
    posl.solve(model, strategy=WALK, check=True, max_iterations=12, **options)
    for x, (solution, cost) in zip(ranks, as_the_engine_sees(model, list(ranks)), strict=True):
        is_feasible = sum(cost[:-1] if model.sense else cost) == 0
        assert is_feasible == (ranks.get(solution) is not None), (seed, solution)
        assert not ranks[x] or (is_feasible and ranks[solution] <= ranks[x]), (seed, x)
        if is_feasible:
            wishes = sum(ranks[solution][:2]) + 1
            assert -cost[-2 if model.sense else -1] == wishes, (seed, solution)
            assert not model.sense or cost[-1] == pytest.approx(ranks[solution][-1], abs=1e-8), seed
    return result.status


def as_the_engine_sees(model, assignments):
    """Return what each assignment becomes as a start, and its cost."""
    configurations, costs = list(map(model.encode, assignments)), []

    @posl.module(posl.Kind.GENERATION)
    def I_next(search, avoid):
        return configurations[len(costs)]

    @posl.module(posl.Kind.SELECTION)
    def S_note(search, neighbours):
        costs.append(neighbours.current)

    each = alone(f"while (LOOP < {len(assignments)}) [ I_next -> V_flip -> S_note -> A_AI ]")
    posl.solve(model, strategy=each, modules=[I_next, S_note], max_iterations=10**6)
    return zip((tuple(model.decode(x)) for x in configurations), costs, strict=True)
