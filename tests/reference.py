"""A reference interpreter for one solver on the toy problem `scrambled`.

It follows the language reference on immutable values, and shares nothing with the engine or the
parser. Programs are nested tuples, which `spell` writes as POSL.
"""

import copy
import math
import operator
from typing import NamedTuple

from toy import nth_permutation
from toy import scrambled_cost as cost_of

SIZE = 5
OPERATORS = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.floordiv,
    "%": operator.mod,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
    "&&": lambda a, b: bool(a and b),
    "||": lambda a, b: bool(a or b),
}


class Config(NamedTuple):
    current: tuple


class Hood(NamedTuple):
    current: tuple
    neighbours: list


class Pair(NamedTuple):
    current: tuple
    selected: tuple


class Cost(NamedTuple):
    cost: int


def spell(node):
    match node:
        case ("call", name, argument):
            return name if argument is None else f"{name}({argument})"
        case ("->", *steps):
            return f"[{' -> '.join(map(spell, steps))}]"
        case ("if", condition, then, otherwise):
            rest = f" else {spell(otherwise)}" if otherwise else ""
            return f"[if ({spell(condition)}) {spell(then)}{rest}]"
        case ("while", condition, body):
            return f"[while ({spell(condition)}) {spell(body)}]"
        case ("rho", left, right):
            return f"[{spell(left)} rho(0.5) {spell(right)}]"
        case ("parallel", inner):
            return f"parallel {spell(inner)}"
        case ("!", operand):
            return f"!{spell(operand)}"
        case (sign, left, right):
            brackets = "()" if sign in OPERATORS else "[]"
            return f"{brackets[0]}{spell(left)} {sign} {spell(right)}{brackets[1]}"
    return str(node)


def swapped(values, i, j):
    values = list(values)
    values[i], values[j] = values[j], values[i]
    return tuple(values)


def rank(value):
    return value.cost if isinstance(value, Cost) else cost_of(value[-1])


class Interpreter:
    def __init__(self, random_state):
        self.random_state = random_state
        self.log = []
        self.iterations = self.evaluated = self.improved_at = 0
        self.starts = []  # the cost that each iteration started from
        self.best, self.latest = None, math.inf

    def run(self, node, value, passes=0):
        match node:
            case ("call", name, argument):
                return self.call(name, argument or 0, value)
            case ("->", *steps):
                for step in steps:
                    value = self.run(step, value, passes)
                return value
            case ("if", condition, then, otherwise):
                branch = then if self.number(condition, value, passes) else otherwise
                return self.run(branch, value, passes) if branch else value
            case ("while", condition, body):
                passes = 0
                while self.number(condition, value, passes):
                    value = self.run(body, value, passes)
                    passes += 1
                return value
            case ("rho", left, right):
                return self.run(left if self.uniform() < 0.5 else right, value, passes)
            case ("or", left, right):
                return self.run(left, value, passes) or self.run(right, value, passes)
            case ("parallel", (sign, left, right)):
                side = copy.deepcopy(self)
                before = self.iterations, self.evaluated
                outputs = self.run(left, value, passes), side.run(right, value, passes)
                self.iterations += side.iterations - before[0]
                self.evaluated += side.evaluated - before[1]
                if side.best and (not self.best or cost_of(side.best) < cost_of(self.best)):
                    self.best, self.improved_at = side.best, self.iterations
                return combine(sign, *outputs)
        sign, left, right = node
        before = self.evaluated
        first, between = self.run(left, value, passes), self.evaluated
        second = self.run(right, value, passes)
        if sign == "race":
            return second if self.evaluated - between < between - before else first
        return combine(sign, first, second)

    def call(self, name, k, value):
        match name:
            case "I_nth":
                return self.reach(nth_permutation(k + self.iterations, SIZE), evaluated=1)
            case "R_probe":
                self.log.append((k, value.current))
                return self.reach(value.current, evaluated=1)
            case "R_turn":
                return self.reach(value.current[1:] + value.current[:1], evaluated=1)
            case "V_row":
                others = [j for j in range(SIZE) if j != k]
                return Hood(value.current, [swapped(value.current, k, j) for j in others])
            case "V_swap":
                pairs = [(i, j) for i in range(SIZE) for j in range(i)]
                return Hood(value.current, [swapped(value.current, i, j) for i, j in pairs])
            case "S_nth" | "S_lowest":
                seen = value.neighbours
                if name == "S_nth" and seen:
                    seen = [seen[(k + self.iterations) % len(seen)]]
                self.starts.append(cost_of(value.current))
                self.iterations += 1
                self.evaluated += len(seen)
                # A neighbour of another centre can equal this one, so identity tells "nothing".
                return Pair(value.current, min(seen, key=cost_of, default=value.current))
            case "A_AI" | "A_down":
                better = cost_of(value.selected) < cost_of(value.current)
                if value.selected is not value.current and (better or name == "A_AI"):
                    return self.reach(value.selected)
                return Config(value.current)
            case "C_cost":
                return Cost(cost_of(value.current))
        return None  # an unwired outlet

    def reach(self, values, evaluated=0):
        self.evaluated += evaluated
        self.latest = cost_of(values)
        if self.best is None or self.latest < cost_of(self.best):
            self.best, self.improved_at = values, self.iterations
        return Config(values)

    def number(self, expression, value, passes):
        cost = self.latest
        if value is not None:
            cost = value.cost if isinstance(value, Cost) else cost_of(value.current)
        match expression:
            case ("!", operand):
                return not self.number(operand, value, passes)
            case (sign, left, right):
                return OPERATORS[sign](*(self.number(x, value, passes) for x in (left, right)))
            case "SCI":
                others = [k for k, start in enumerate(reversed(self.starts)) if start != cost]
                return others[0] if others else len(self.starts)
        return {
            "ITR": self.iterations,
            "LOOP": passes,
            "STALL": self.iterations - self.improved_at,
            "COST": cost,
            "BEST": cost_of(self.best),
        }.get(expression, expression)

    def uniform(self):
        self.random_state = state = (self.random_state + 0xA0761D6478BD642F) % 2**64
        product = state * (state ^ 0xE7037ED1A0B428DB)
        return (((product >> 64) ^ product) % 2**64 >> 11) / 2**53


def combine(sign, first, second):
    if sign == "both":
        return first or second
    if sign in ("min", "max"):
        present = [value for value in (first, second) if value is not None]
        return (min if sign == "min" else max)(present, key=rank, default=None)
    if first is None:
        return second if sign == "union" else None
    others = second.neighbours if second else []
    if sign == "union":
        return Hood(first.current, first.neighbours + others)
    return Hood(
        first.current, [n for n in first.neighbours if (n in others) == (sign == "intersect")]
    )
