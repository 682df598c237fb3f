"""Quadratic assignment: first in Python, and then with a compiled kernel."""

import json
from pathlib import Path
from typing import Any, Self

import posl_core as posl


class Assignment(posl.Problem):
    """Give each facility a location, so that the sum of flow times distance is least."""

    name = "qap_python"
    default_instance = str(Path(__file__).with_name("small.dat"))
    sense = "minimise"
    whole_costs = True

    def __init__(self, flows: Any, distances: Any, instance: str = "") -> None:
        self.flows, self.distances, self.instance = flows, distances, instance
        self.variables = posl.Permutation(len(flows))

    def cost(self, x: Any) -> int:
        """Return the objective from scratch."""
        return int((self.flows * self.distances[x][:, x]).sum())

    def swap_deltas(self, x: Any, i: int, partners: Any) -> Any:
        """Return the change in cost from swapping i with each partner."""
        f, d, j = self.flows, self.distances[x][:, x], partners
        rows = ((f[i] - f[j]) * (d[j] - d[i])).sum(axis=1)
        columns = ((f.T[i] - f.T[j]) * (d.T[j] - d.T[i])).sum(axis=1)
        both = (f[i, i] + f[j, j] - f[i, j] - f[j, i]) * (d[i, i] + d[j, j] - d[i, j] - d[j, i])
        return rows + columns + both

    @classmethod
    def parse(cls, text: str) -> Self:
        """Read a QAPLIB file."""
        from .qaplib import read

        return cls(*read(text), text)

    def pack(self) -> bytes:
        """Return the matrices themselves, since other ranks may not see the file."""
        return json.dumps([self.flows.tolist(), self.distances.tolist(), self.instance]).encode()

    @classmethod
    def unpack(cls, data: bytes) -> Self:
        """Return the instance that `pack` gave."""
        import numpy as np

        flows, distances, instance = json.loads(data)
        return cls(np.array(flows), np.array(distances), instance)


class FastAssignment(Assignment):
    """Quadratic assignment with a compiled kernel. The inherited `cost` is now its checker."""

    name = "qap"

    def kernel(self) -> object:
        """Return the native problem."""
        from ._kernel import export

        return export(self.flows, self.distances)
