"""A plugin with a module of each kind. It works as a file, and when it is installed."""

import sys

import numpy as np

import posl_core as posl


def note(text):
    print(f"note: {text}", file=sys.stderr)


class Route(posl.Problem):
    """The shortest round trip through towns on a line. It is twice the line's length."""

    sense, default_instance, whole_costs = "minimise", "7", True

    def __init__(self, text="7"):
        places = np.arange(int(text)) ** 2
        self.distance = abs(places[:, None] - places)
        self.variables = posl.Permutation(len(places))

    def cost(self, x):
        return self.distance[x, np.roll(x, 1)].sum()

    def apply(self, x, move):
        x[move.i : move.j + 1] = x[move.i : move.j + 1][::-1]

    def constants(self):
        return {"TOWNS": len(self.distance)}

    def picture(self, solution):
        return " > ".join(map(str, solution))

    def view(self):
        return posl.View("line", size="values")


class Spread(posl.Problem):
    """Four numbers from 0 to 9, each at least 3 from the others."""

    variables = posl.Integers(0, 9, size=4)

    def distance(self, a, b):
        return abs(int(a) - int(b))

    def cost(self, x):
        return sum(max(0, 3 - self.distance(a, b)) for k, a in enumerate(x) for b in x[:k])


@posl.module(posl.Kind.GENERATION)
def I_zigzag(search, avoid):
    """The even towns, and then the odd ones."""
    towns = np.arange(len(search.problem.distance))
    return np.concatenate([towns[::2], towns[1::2]])


@posl.module(posl.Kind.NEIGHBOURHOOD, needs="permutation")
def V_reverse(search, x, longest: int = 3):
    """Reverse a stretch of up to `longest` towns."""
    spans = [(i, j) for j in range(len(x)) for i in range(j) if j - i < longest]
    return [posl.Move(7, i, j, 0) for i, j in spans]


@posl.module(posl.Kind.SELECTION, counters=("OFFERED",))
def S_least(search, neighbours):
    """The first of the cheapest neighbours."""
    search.publish("OFFERED", len(neighbours))
    return int(np.argmin(neighbours.costs()))


@posl.module(posl.Kind.ACCEPTANCE)
class A_track:
    """Accept only so many moves after each jump."""

    def __init__(self, moves: int = 1):
        self.moves = self.left = moves

    def __call__(self, search, current, selected):
        self.left -= 1
        return self.left >= 0

    def jumped(self):
        self.left = self.moves


@posl.module(posl.Kind.PROCESSING)
def R_note(search, x, tag: float = 0):
    """Print a tag and the configuration."""
    note(f"{tag:g} at {x.tolist()}")
    return x


@posl.module(posl.Kind.MEASURE)
def C_double(search, x, cost):
    """Twice the cost."""
    return 2 * cost


@posl.module(posl.Kind.DATA_COMMUNICATION)
def CM_cheapest(search, waiting, costs):
    """The cheapest configuration that is waiting."""
    return int(np.argmin(costs))


@posl.module(posl.Kind.OBJECT_COMMUNICATION)
def CM_any(search, text):
    """Run whatever arrives."""
    return bool(text)


@posl.hookimpl
def posl_problems():
    return [Route, Spread]


@posl.hookimpl
def posl_modules():
    return [I_zigzag, V_reverse, S_least, A_track, R_note, C_double, CM_cheapest, CM_any]
