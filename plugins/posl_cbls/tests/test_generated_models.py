"""Small random models over every kind of expression, against trying all their assignments.

Each is also run under `--check`, the one harness that every invariant passes: after each move its
value, its trial and its blame are compared with those from scratch, and with the checker.
"""

import itertools
import random

import pytest

import posl_cbls as cbls
import posl_core as posl
from harness import alone
from posl_cbls.compiler import invariants

WALK = alone(
    "while (true) [ I_rand rho(0.5) I_valid -> while (LOOP < 6) ["
    "V_blame(6, 4) rho(0.5) [V_flip rho(0.5) V_conflicts] -> S_rand -> A_AI ] ]"
)


class Maker:
    def __init__(self, seed):
        self.draw = random.Random(seed)
        self.model = cbls.Model(one_way=self.draw.choice([None, None, True, False]))
        shapes = [range(2), range(4), range(4), range(-2, 2), [0, 2, 3], range(1, 4)]
        self.domains = [self.draw.choice(shapes) for _ in range(self.draw.choice([3, 4, 4]))]
        self.x = [self.model.one_of(domain) for domain in self.domains]

    def terms(self, depth, count=None):
        if self.draw.random() < 0.4 and count in (None, len(self.x)):
            return self.draw.sample(self.x, len(self.x))
        return [self.number(depth - 1) for _ in range(count or self.draw.randint(1, 4))]

    def small(self, count, lowest=0):
        return [self.draw.randint(lowest, 3) for _ in range(count)]

    def number(self, depth):
        draw = self.draw
        if depth <= 0 or draw.random() < 0.3:
            return (
                draw.choice(self.x) if draw.random() < 0.9 else self.x[0] * 0 + draw.randint(-1, 3)
            )
        a, b = (self.number(depth - 1) for _ in "ab")
        return draw.choice(
            [
                lambda: a + draw.randint(-2, 3) * b - draw.randint(0, 2),
                lambda: a * b,
                lambda: abs(a - b),
                lambda: draw.choice([a.__floordiv__, a.__mod__])(draw.choice([b, 2, -3])),
                lambda: draw.choice([cbls.quotient, cbls.remainder])(a, draw.choice([b, 2, -3])),
                lambda: draw.choice(self.x) ** draw.choice([2, draw.choice(self.x)]),
                lambda: draw.choice([cbls.minimum, cbls.maximum, cbls.n_values])(self.terms(depth)),
                lambda: cbls.element(
                    draw.choice([self.terms(depth), self.small(4)]), a, draw.randint(-1, 1)
                ),
                lambda: cbls.count(self.terms(depth), draw.choice([1, b])),
                lambda: cbls.loads(self.terms(depth, 3), self.small(3, -1), [1])[0],
                lambda: cbls.if_then_else(self.condition(depth - 1), a, b),
                lambda: cbls.clique(self.terms(depth)).where(cbls.equal).count(),
                lambda: self.condition(depth - 1) + 0,
            ]
        )()

    def condition(self, depth):
        draw, terms = self.draw, self.terms(depth)
        a, b = (self.number(depth - 1) for _ in "ab")
        if depth <= 0 or draw.random() < 0.3:
            compare = draw.choice([a.__eq__, a.__eq__, a.__ne__, a.__le__, a.__lt__, a.__ge__])
            return compare(draw.choice([b, b + draw.choice(self.x), draw.randint(0, 3)]))
        p, q, size = self.condition(depth - 1), self.condition(depth - 1), len(terms)
        automaton = {
            (s, k): draw.randrange(3) for s in range(3) for k in range(4) if draw.random() < 0.7
        }
        return draw.choice(
            [
                lambda: draw.choice([p & q, p | q, p ^ q, ~p, p.implies(q), ~(p | q), p + q >= 1]),
                lambda: draw.choice([p & q, p | q, p == q, ~(p & q), p + q <= 1, p - q >= 1]),
                lambda: cbls.member(a, self.small(2)),
                lambda: cbls.all_different(terms, draw.choice([None, None, 0])),
                lambda: cbls.global_cardinality(
                    terms, {0: (0, 1), 1: draw.choice([1, a]), 2: size - 1}
                ),
                lambda: cbls.table(
                    terms, [self.small(size) for _ in range(draw.choice([0, 5, 40]))]
                ),
                lambda: cbls.regular(terms, automaton, 0, self.small(2)),
                lambda: cbls.inverse(terms[:2], self.terms(depth, len(terms[:2]))),
                lambda: draw.choice([cbls.circuit, cbls.subcircuit])(terms),
                lambda: cbls.bin_packing(terms, self.small(size), [a, 3, 2, 4]),
                lambda: cbls.cumulative(
                    terms, map(abs, self.terms(1, size)), map(abs, self.terms(0, size)), abs(a) + 1
                ),
                lambda: cbls.disjunctive(terms, self.small(size)),
                lambda: cbls.sliding_sum(terms, 2, 1, 4),
                lambda: cbls.path(terms).where(cbls.closer_than(2)).degree_at_most(1),
            ]
        )()


@pytest.mark.parametrize("first", range(0, 300, 50))
def test_a_model_behaves_as_its_assignments_say(first, monkeypatch):
    outcomes = set()
    for seed in range(first, first + 50):
        monkeypatch.setattr(invariants, "_TABLE", 2 if seed % 4 == 3 else 1 << 18)  # wide ranges
        outcomes.add(compare(seed))
    assert outcomes == {"solved", "feasible", "limit", "infeasible"}


def compare(seed):
    maker = Maker(seed)
    model, draw = maker.model, maker.draw
    for _ in range(draw.randint(1, 3)):
        model.add(maker.condition(draw.randint(0, 2)), priority=draw.choice([1, 1, 1, 2]))
    if draw.random() < 0.5:
        draw.choice([model.minimise, model.maximise])(maker.number(2))
    solutions = [x for x in itertools.product(*maker.domains) if model.check(x) is None]
    options = {"solvers": 1, "seed": seed, "deterministic": True}
    posl.solve(model, strategy=WALK, check=True, max_iterations=25, **options)
    result = posl.solve(model, max_iterations=3000, set={"PATIENCE": 5000}, **options)
    assert (result.cost == 0) == bool(solutions), seed
    if solutions and model.sense:
        best = (min if model.sense == "minimise" else max)(map(model.objective, solutions))
        assert result.objective == best, seed
    return result.status
