"""Small random models over every operator and function, each with a meaning of its own.

A term is a pair: an expression of `posl_cbls`, and a plain function from an assignment to its
value, or to `None` where it is undefined. Those functions use nothing of `posl_cbls`.
"""

import itertools
import math
import operator
import random
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

import posl_cbls as cbls

COMPARISONS = [
    operator.eq,
    operator.eq,
    operator.ne,
    operator.le,
    operator.lt,
    operator.ge,
    operator.gt,
]


class Term(NamedTuple):
    stated: Any
    value: Any


def stated(terms):
    return [term.stated for term in terms]


def strict(expression, meaning, *terms, otherwise=None):
    """A term that needs all its arguments."""

    def value(x):
        values = [term.value(x) for term in terms]
        return otherwise if None in values else meaning(*values)

    return Term(expression, value)


def predicate(expression, meaning, *terms):
    return strict(expression, meaning, *terms, otherwise=False)


def chosen(expression, entries, *indices):
    """A look-up in a dictionary of terms, which needs only the one that it finds."""

    def value(x):
        entry = entries.get(tuple(index.value(x) for index in indices))
        return entry and entry.value(x)

    return Term(expression, value)


def constant(value):
    return Term(value, lambda x: value)


def power(a, b):
    return None if a == 0 and b < 0 else math.trunc(Fraction(a) ** b)


def is_tour(successors, first, may_skip):
    nodes = range(first, first + len(successors))
    after = dict(zip(nodes, successors, strict=True))
    inside = [node for node in nodes if not (may_skip and after[node] == node)]
    orders = itertools.permutations(inside)
    return any(all(after[order[k - 1]] == order[k] for k in range(len(order))) for order in orders)


def fits(capacity, *tasks):
    tasks = list(zip(tasks[::3], tasks[1::3], tasks[2::3], strict=True))
    moments = {time for start, length, _ in tasks for time in (start, start + length)}
    uses = [sum(r for s, d, r in tasks if s <= time < s + d) for time in moments]
    return max([0, *uses]) <= capacity


def accepts(automaton, accepting, symbols):
    states = {0}
    for symbol in symbols:
        states = {automaton[state, symbol] for state in states if (state, symbol) in automaton}
    return bool(states & set(accepting))


class Maker:
    def __init__(self, seed):
        self.draw = draw = random.Random(seed)
        self.model = cbls.Model(one_way=draw.choice([None, None, True, False]))
        shapes = [range(2), range(4), range(4), range(-2, 2), [0, 2, 3], range(1, 4)]
        self.domains = [draw.choice(shapes) for _ in range(draw.choice([2, 3, 3, 4]))]
        self.x = [
            Term(self.model.one_of(domain), operator.itemgetter(k))
            for k, domain in enumerate(self.domains)
        ]
        self.made = []

    def small(self, count, lowest=0):
        return [self.draw.randint(lowest, 3) for _ in range(count)]

    def terms(self, depth, count=None):
        if self.draw.random() < 0.4 and count in (None, len(self.x)):
            return self.draw.sample(self.x, len(self.x))
        return [self.number(depth - 1) for _ in range(count or self.draw.randint(1, 4))]

    def packed(self, terms):
        """The same expressions in one of the containers that users have."""
        forms = [list, list, lambda e: dict(enumerate(e)), lambda e: np.array(e, dtype=object)]
        return self.draw.choice(forms)(stated(terms))

    def number(self, depth):
        draw = self.draw
        if depth <= 0 or draw.random() < 0.25:
            if draw.random() < 0.9:
                return draw.choice(self.x)
            value = draw.randint(-1, 3)
            return Term(self.x[0].stated * 0 + value, lambda x: value)
        if self.made and draw.random() < 0.1:  # shared, so that a guard may be too
            return draw.choice(self.made)
        kinds = [self.arithmetic, self.arithmetic, self.look_up, self.aggregate]
        self.made.append(draw.choice(kinds)(depth))
        return self.made[-1]

    def arithmetic(self, depth):
        draw, a, b = self.draw, self.number(depth - 1), self.number(depth - 1)
        b = draw.choice([b, b, b, constant(draw.randint(-3, 3))])
        a, b = draw.sample([a, b], 2)
        k = draw.randint(-2, 3)
        meanings = {
            operator.floordiv: lambda a, b: a // b if b else None,
            operator.mod: lambda a, b: a % b if b else None,
            cbls.quotient: lambda a, b: int(a / b) if b else None,
            cbls.remainder: lambda a, b: int(math.fmod(a, b)) if b else None,
        }
        same = [operator.mul, lambda a, b: a + k * b, lambda a, b: abs(a - b), lambda a, b: -a - b]
        if draw.random() < 0.12:
            base, exponent = draw.choice(self.x), draw.choice([*self.x, constant(k)])
            return strict(base.stated**exponent.stated, power, base, exponent)
        function = draw.choice([*meanings, *same])
        return strict(function(a.stated, b.stated), meanings.get(function, function), a, b)

    def look_up(self, depth):
        draw, first, form = self.draw, self.draw.randint(-1, 1), self.draw.randrange(5)
        i, j = self.number(depth - 1), self.number(depth - 1)
        if form == 0:
            test = self.condition(depth - 1)
            made = cbls.if_then_else(test.stated, i.stated, j.stated)
            return chosen(made, {(True,): i, (False,): j}, test)
        pool = draw.choice([self.terms(depth), list(map(constant, self.small(4, -1)))])
        if form == 1:
            entries = pool * (draw.random() < 0.9)
            made = cbls.element(stated(entries), i.stated, first)
            return chosen(made, {(k,): entry for k, entry in enumerate(entries, first)}, i)
        if form == 2:
            rows = [draw.choices(pool, k=3) for _ in range(2)]
            made = cbls.element(list(map(stated, rows)), (i.stated, j.stated), first)
            cells = {(r + first, c + first): rows[r][c] for r in range(2) for c in range(3)}
            return chosen(made, cells, i, j)
        indices = [i, j][: form - 2]
        keys = list(itertools.product([0, 1, 2, draw.choice([3, -1, 500])], repeat=len(indices)))
        entries = {key: draw.choice(pool) for key in keys if draw.random() < 0.8}
        plain = {key if form == 4 else key[0]: entry.stated for key, entry in entries.items()}
        made = cbls.element(plain, tuple(stated(indices)) if form == 4 else i.stated)
        return chosen(made, entries, *indices)

    def aggregate(self, depth):
        draw, terms, a = self.draw, self.terms(depth), self.number(depth - 1)
        x, sizes, test = self.packed(terms), self.small(len(terms), -1), self.condition(depth - 1)
        value = draw.choice([a, constant(1)])

        def dot(values):
            return sum(map(operator.mul, sizes, values))

        def equal_pairs(x):
            pairs = itertools.combinations([term.value(x) for term in terms], 2)
            return sum(a == b is not None for a, b in pairs)

        return draw.choice(
            [
                strict(cbls.minimum(x), lambda *v: min(v), *terms),
                strict(cbls.maximum(x), lambda *v: max(v), *terms),
                strict(cbls.n_values(x), lambda *v: len(set(v)), *terms),
                strict(cbls.count(x, value.stated), lambda k, *v: v.count(k), value, *terms),
                strict(cbls.weighted_sum(sizes, x, 1), lambda *v: dot(v) + 1, *terms),
                strict(cbls.loads(x, sizes, [1])[0], lambda *v: dot(k == 1 for k in v), *terms),
                Term(cbls.clique(x).where(cbls.equal).count(), equal_pairs),
                strict(test.stated + 0, int, test),
            ]
        )

    def real(self, depth):
        a, b = self.number(depth - 1), self.number(depth - 1)
        return self.draw.choice(
            [
                strict(a.stated / b.stated, lambda a, b: Fraction(a, b) if b else None, a, b),
                strict(3 / b.stated, lambda b: Fraction(3, b) if b else None, b),
                strict((a.stated / 2) ** 3, lambda a: Fraction(a, 2) ** 3, a),
                strict(cbls.sqrt(a.stated), lambda a: math.sqrt(a) if a >= 0 else None, a),
            ]
        )

    def sides(self, depth):
        a, b = self.number(depth), self.number(depth - 1)
        return a, self.draw.choice([b, constant(self.draw.randint(0, 3))])

    def condition(self, depth):
        draw = self.draw
        if depth > 0 and draw.random() < 0.65:
            return draw.choice([self.logic, self.constraint])(depth)
        compare, (a, b) = draw.choice(COMPARISONS), self.sides(depth)
        a = self.real(depth) if draw.random() < 0.15 else a
        return predicate(compare(a.stated, b.stated), compare, a, b)

    def logic(self, depth):
        left, right = self.condition(depth - 1), self.condition(depth - 1)
        if self.draw.random() < 0.25:
            return strict(~left.stated, operator.not_, left)
        p, q = left.stated, right.stated
        made, truths = self.draw.choice(  # for p, q = 00, 01, 10 and 11
            [
                *((p & q, "0001"), (p | q, "0111"), (p ^ q, "0110"), (p == q, "1001")),
                *((p.implies(q), "1101"), (~(p | q), "1000"), (~(p & q), "1110")),
                *((p + q >= 1, "0111"), (p + q <= 1, "1110"), (p - q >= 1, "0010")),
                *((cbls.all_of([~p, q]), "0100"), (cbls.any_of({"p": p, "q": ~q}), "1011")),
            ]
        )
        return strict(made, lambda p, q: truths[2 * p + q] == "1", left, right)

    def constraint(self, depth):
        draw, terms, a = self.draw, self.terms(depth), self.number(depth - 1)
        x, n, first = self.packed(terms), len(terms), draw.randint(0, 1)
        sizes, (least, most), spare = self.small(n), self.small(2), draw.choice([None, None, 0])
        rows = [tuple(self.small(n)) for _ in range(draw.choice([0, 5, 40]))]
        moves = [(s, k) for s in range(3) for k in range(4) if draw.random() < 0.7]
        automaton, length = {move: draw.randrange(3) for move in moves}, draw.randint(0, 3)
        back, lengths, demands = (self.terms(depth - 1, n) for _ in range(3))
        tasks = list(itertools.chain(*zip(terms, lengths, demands, strict=True)))

        def is_distinct(*v):
            return all(a != b or a == spare for a, b in itertools.combinations(v, 2))

        def is_packed(room, *v):
            loads = [sum(s for s, k in zip(sizes, v, strict=True) if k == b) for b in range(3)]
            return set(v) <= {0, 1, 2} and all(map(operator.le, loads, [room, 3, 2]))

        def is_inverse(*v):
            return all(0 <= v[i] < n and v[n + v[i]] == i for i in range(n))

        def has_few_neighbours(x):
            pairs = itertools.pairwise(term.value(x) for term in terms)
            near = [None not in pair and abs(pair[0] - pair[1]) < 2 for pair in pairs]
            return (True, True) not in itertools.pairwise(near)

        def has_counts(ones, *v):
            return least <= v.count(0) <= most and v.count(1) == ones

        def has_windows(*v):
            return all(least - 1 <= sum(v[k : k + length]) <= most for k in range(n - length + 1))

        def on_terms(made, meaning):
            return predicate(made, lambda *v: meaning(v), *terms)

        counts = {k: sizes.count(k) for k in range(4)}
        return draw.choice(
            [
                predicate(cbls.member(a.stated, sizes), sizes.__contains__, a),
                predicate(
                    cbls.member(a.stated, range(least, most)), lambda a: least <= a < most, a
                ),
                on_terms(
                    cbls.linear(sizes, x, least, 2 * most),
                    lambda v: least <= sum(map(operator.mul, sizes, v)) <= 2 * most,
                ),
                predicate(cbls.all_different(x, spare), is_distinct, *terms),
                predicate(
                    cbls.global_cardinality(x, {0: (least, most), 1: a.stated}),
                    has_counts,
                    a,
                    *terms,
                ),
                on_terms(cbls.global_cardinality(x, counts), lambda v: sorted(v) == sorted(sizes)),
                on_terms(cbls.table(x, rows), rows.__contains__),
                on_terms(
                    cbls.regular(x, automaton, 0, sizes), lambda v: accepts(automaton, sizes, v)
                ),
                predicate(cbls.inverse(x, stated(back)), is_inverse, *terms, *back),
                on_terms(cbls.circuit(stated(terms), first), lambda v: is_tour(v, first, False)),
                on_terms(cbls.subcircuit(x), lambda v: is_tour(v, 0, True)),
                predicate(cbls.bin_packing(x, sizes, [a.stated, 3, 2]), is_packed, a, *terms),
                predicate(
                    cbls.cumulative(x, stated(lengths), stated(demands), a.stated), fits, a, *tasks
                ),
                on_terms(
                    cbls.disjunctive(x, sizes),
                    lambda v: fits(1, *itertools.chain(*zip(v, sizes, [1] * n, strict=True))),
                ),
                predicate(cbls.sliding_sum(x, length, least - 1, most), has_windows, *terms),
                Term(cbls.path(x).where(cbls.closer_than(2)).degree_at_most(1), has_few_neighbours),
            ]
        )

    def wish(self, depth):
        """A condition, with the amount by which it is broken for its value."""
        draw = self.draw
        if (form := draw.randrange(5)) == 0:
            p, q = self.wish(depth), self.wish(depth)
            return strict(p.stated & q.stated, operator.add, p, q)
        if form == 1:
            p, q = self.condition(depth), self.condition(depth)
            return strict(p.stated | q.stated, lambda p, q: int(not (p or q)), p, q)
        if form == 2:
            made = cbls.all_different(stated(terms := self.terms(depth + 1)))
            return strict(made, lambda *v: len(v) - len(set(v)), *terms, otherwise=1)
        compare, (a, b) = draw.choice(COMPARISONS), self.sides(depth)

        def distance(a, b):
            return min(abs(k - a) for k in (a, b - 1, b, b + 1) if compare(k, b))

        return strict(compare(a.stated, b.stated), distance, a, b, otherwise=1)
