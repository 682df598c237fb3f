"""Linear programs from MPS and LP files, as problems."""

from __future__ import annotations

import functools
import os
import pickle
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Self

import posl_core as posl

if TYPE_CHECKING:
    from posl_cbls.engine.assembly import Assembly
    from posl_cbls.model import Model
    from posl_cbls.programs import LinearProgram
    from posl_cbls.reduction import Reduction

_SHOWN = 20


class Mip(posl.Problem):
    """A mixed-integer linear program, from an MPS or LP file."""

    name, family = "mip", "cbls"
    test_instances = (os.path.join(os.path.dirname(__file__), "festival.lp"),)

    def __init__(self, program: LinearProgram, instance: str = "") -> None:
        self._program, self.instance = program, instance
        self.sense = "maximise" if program.sign < 0 else "minimise"

    @classmethod
    def parse(cls, text: str) -> Self:
        """Read a file."""
        if not text:
            raise posl.InputError(f"{cls.name} needs an --instance", "give an MPS or LP file")
        posl.require("mip", "highspy")
        from posl_cbls.mipfile import read

        return cls(read(text), text)

    def pack(self) -> bytes:
        """Return the program itself, since other ranks may not see the file."""
        return pickle.dumps((self._program, self.instance))

    @classmethod
    def unpack(cls, data: bytes) -> Self:
        """Return the instance that `pack` gave, on rank 0 of the same job."""
        return cls(*pickle.loads(data))

    @functools.cached_property
    def _reduction(self) -> Reduction:
        from posl_cbls.reduction import reduce

        return reduce(self._program)

    @functools.cached_property
    def _assembly(self) -> Assembly:
        from posl_cbls.blueprint import of_program
        from posl_cbls.engine.assembly import Assembly

        return Assembly(of_program(self._reduction.program))

    def infeasible(self) -> str | None:
        """Return the proof that domain reduction finds, if any."""
        from posl_cbls.reduction import Infeasible

        try:
            _ = self._reduction
        except Infeasible as proof:
            return str(proof)
        return None

    def bound(self) -> float | None:
        """Return the objective with each column at its better bound."""
        program = self._reduction.program
        cheap, dear = (program.sign * program.costs > 0), (program.sign * program.costs < 0)
        total = (
            program.costs[cheap] @ program.lower[cheap] + program.costs[dear] @ program.upper[dear]
        )
        return float(total + program.offset) if abs(total) < float("inf") else None

    def kernel(self) -> object:
        """Return the native problem, whose variables are the columns that are not fixed."""
        return self._assembly.capsule()

    def constants(self) -> dict[str, float]:
        """Tell programs that the modules for linear models apply."""
        return {"LINEAR": 1}

    def linear_program(self) -> LinearProgram:
        """Return the rows, for `I_cp`."""
        return self._program

    def decode(self, values: Sequence[Any]) -> Sequence[Any]:
        """Return the value of every column, in the file's order."""
        solution = self._reduction.fixed.copy()
        solution[self._reduction.kept] = values
        return self._program.listed(solution)

    def encode(self, solution: Sequence[Any]) -> Sequence[Any]:
        """Return the values of the columns that are searched, within their bounds."""
        import numpy as np

        from posl_cbls.blueprint import search_bounds

        program, kept, _ = self._reduction
        if len(solution) != len(kept):
            raise posl.InputError(f"the file has {len(kept)} columns, not {len(solution)}")
        bounds = search_bounds(program.lower, program.upper, program.integer)
        return program.listed(np.clip(np.asarray(solution, float)[kept], *bounds))

    def check(self, solution: Sequence[Any]) -> str | None:
        """Evaluate the file's own rows and bounds."""
        return self._program.flaw(solution)

    def objective(self, solution: Sequence[Any]) -> float:
        """Evaluate the file's own objective."""
        return float(self._program.costs @ solution + self._program.offset)

    def picture(self, solution: Sequence[Any]) -> str:
        """Name a violated row, or else the first columns that are not 0."""
        lines = self.export(solution).splitlines()[1:]
        text = self.check(solution) or ", ".join(lines[:_SHOWN]) + ", ..." * (len(lines) > _SHOWN)
        return posl.printable(text, None)

    def export(self, solution: Sequence[Any]) -> str:
        """Return a solution as MIPLIB writes it: the objective, and each column that is not 0."""
        name = self._program.column_name
        lines = (f"{name(column)} {value!r}" for column, value in enumerate(solution) if value)
        return "\n".join([f"=obj= {self.objective(solution):.15g}", *lines])

    def view(self) -> posl.View:
        """Show the columns, with those to blame in red."""
        return posl.View("matrix", size="values")


class OneWayMip(Mip):
    """The same, with equalities turned into one-way constraints as in the CBLS report."""

    name = "mip_one_way"

    @functools.cached_property
    def _model(self) -> Model:
        from posl_cbls.expressions import weighted_sum, within
        from posl_cbls.model import Model

        program, model = self._program, Model(one_way=True)
        columns = zip(program.lower, program.upper, program.integer, strict=True)
        x = [
            (model.integer if whole else model.real)(lower, upper, program.column_name(k))
            for k, (lower, upper, whole) in enumerate(columns)
        ]
        for row, bounds in enumerate(zip(program.row_lower, program.row_upper, strict=True)):
            at = slice(program.starts[row], program.starts[row + 1])
            total = weighted_sum(program.coefficients[at], [x[k] for k in program.columns[at]])
            model.add(within(total, *map(float, bounds)), program.row_name(row))
        aim = model.maximise if program.sign < 0 else model.minimise
        aim(weighted_sum(program.costs, x, program.offset))
        return model

    def kernel(self) -> object:
        """Return the native problem, whose variables are the columns that no equality defines."""
        return self._model.kernel()

    def constants(self) -> dict[str, float]:
        """Tell programs whether the modules for linear models apply."""
        return self._model.constants()

    def decode(self, values: Sequence[Any]) -> Sequence[Any]:
        """Return the value of every column."""
        return self._model.decode(values)

    def encode(self, solution: Sequence[Any]) -> Sequence[Any]:
        """Return the values of the free columns."""
        return self._model.encode(solution)
