"""Random well-typed programs do in the engine what they do in the reference interpreter."""

import random

import pytest

import reference
from harness import alone, run
from posl_core.engine.builder import stream_seed

CYCLE = ["configuration", "neighbourhood", "pair"]
NOTHING = ("call", "CM_last", None)


class Generator:
    """Makes modules from one type to another. In a parallel block they are `pure`: they use
    nothing whose order depends on the threads."""

    def __init__(self, seed):
        self.random = random.Random(seed)

    def module(self, source, target, depth, pure=False, in_loop=False):
        pick = self.random.choice

        def sub(start=source, end=target, **changes):
            return self.module(
                start, end, depth - 1, **{"pure": pure, "in_loop": in_loop} | changes
            )

        forms = ["->", "->", "if", "or", "both", "race", "parallel"] + ["rho"] * (not pure)
        collects = target == "neighbourhood"
        joins = ["union", "intersect", "minus"] if collects else ["min", "max"]
        forms += joins + ["while", "if only"] * (source == target)
        form = pick(forms) if depth > 0 else None
        if form == "->":
            middle = pick([*CYCLE, "cost"])
            return ("->", sub(end=middle), sub(start=middle))
        if form in ("if", "if only"):
            return ("if", self.number(2, in_loop), sub(), sub() if form == "if" else None)
        if form == "while":
            condition = ("&&", ("<", "LOOP", pick(range(4))), self.number(1, True))
            return ("while", condition, sub(in_loop=True))
        if form == "parallel":
            return ("parallel", (pick([*joins, "both"]), sub(pure=True), sub(pure=True)))
        if form in ("or", "both", "min", "max", "union") and self.random.random() < 0.3:
            return (form, *self.random.sample([NOTHING, sub()], 2))
        if form in ("intersect", "minus") and self.random.random() < 0.1:
            return (form, sub(), NOTHING)
        return (form, sub(), sub()) if form else self.path(source, target, pure)

    def path(self, source, target, pure):
        pick, steps = self.random.choice, []
        if source == "cost" or self.random.random() < 0.1:
            steps, source = [("I_nth", pick(range(120)))], "configuration"
        while source != target or not steps:
            if source == "configuration":
                steps += [("R_turn", None)] * (self.random.random() < 0.3)
                steps += [("R_probe", pick(range(99)))] * (not pure and self.random.random() < 0.7)
            if source == "configuration" and target == "cost":
                steps, source = [*steps, ("C_cost", None)], "cost"
                continue
            steps.append(
                {
                    "configuration": pick([("V_swap", None), ("V_row", pick(range(5)))]),
                    "neighbourhood": pick([("S_lowest", None), ("S_nth", pick(range(9)))]),
                    "pair": (pick(["A_AI", "A_AI", "A_down"]), None),
                }[source]
            )
            source = CYCLE[(CYCLE.index(source) + 1) % 3]
        return ("->", *(("call", *step) for step in steps))

    def number(self, depth, in_loop):
        pick = self.random.choice
        if depth == 0:
            counters = ["ITR", "SCI", "STALL", "COST", "BEST"] + ["LOOP"] * in_loop
            return pick(counters) if self.random.random() < 0.7 else pick(range(-2, 6))
        sign = pick([*reference.OPERATORS, "!", "%", "%"])
        left = self.number(depth - 1, in_loop)
        if sign in ("/", "%", "*"):
            return (sign, left, pick([-3, 2, 3, 5]))
        return ("!", left) if sign == "!" else (sign, left, self.number(depth - 1, in_loop))


@pytest.mark.parametrize("first_seed", range(0, 400, 50))
def test_engine_agrees_with_the_reference(first_seed):
    for seed in range(first_seed, first_seed + 50):
        body = Generator(seed).module("configuration", "configuration", 1 + seed % 4, in_loop=True)
        step = ("->", body, ("call", "R_probe", 100))
        program = ("->", ("call", "I_nth", seed), ("while", ("<", "LOOP", 4), step))
        expected = reference.Interpreter(stream_seed(seed, 0, 0))
        expected.run(program, None)

        text = alone(reference.spell(program))
        result, log = run(text, seed=seed)
        assert [(entry.tag, entry.values) for entry in log] == expected.log, text
        assert all(entry.cost == reference.cost_of(entry.values) for entry in log), text
        assert tuple(result.values) == expected.best, text
        assert (result.iterations, result.status) == (expected.iterations, "exhausted"), text
