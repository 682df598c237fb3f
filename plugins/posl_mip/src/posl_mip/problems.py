"""The problems that read a file."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Self

import posl_core as posl
from posl_cbls import LinearProblem


class Mip(LinearProblem):
    """A mixed-integer linear program, from an MPS or LP file."""

    name = "mip"
    test_instances = (os.path.join(os.path.dirname(__file__), "festival.lp"),)

    @classmethod
    def parse(cls, text: str) -> Self:
        """Read a file."""
        if not text:
            raise posl.InputError(f"{cls.name} needs an --instance", "give an MPS or LP file")
        from posl_mip.reader import read

        return cls(read(text), text)

    def export(self, solution: Sequence[Any]) -> str:
        """Return a solution as MIPLIB writes it: the objective, and each column that is not 0."""
        from posl_mip.solutions import as_text

        return as_text(self.program, solution)

    def read_start(self, start: posl.Result | Mapping[Any, Any] | Path) -> Sequence[Any]:
        """Take a solution file, values by name, or a result for this program under any path."""
        from posl_mip import solutions

        if isinstance(start, Path):
            return solutions.from_file(self.program, str(start))
        if isinstance(start, Mapping):
            return solutions.from_mapping(self.program, start)
        if start.plugin in (self.name, Mip.name, OneWayMip.name) and start.values is not None:
            if start.instance == self.instance or solutions.fits(self.program, start):
                return start.values
            theirs, ours = map(posl.printable, (start.instance, self.instance))
            raise posl.InputError(
                f"the start is a result for {theirs}, which is not the same program as {ours}",
                "to start from it all the same, give the file that --solution wrote",
            )
        return super().read_start(start)


class OneWayMip(Mip):
    """The same, with equalities turned into one-way constraints as in the CBLS report."""

    name, one_way = "mip_one_way", True
