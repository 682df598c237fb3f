"""A FlatZinc model as a problem, and its solutions as FlatZinc prints them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import posl_cbls as cbls


class Output(NamedTuple):
    """A variable or an array that a solution shows."""

    name: str
    value: Any
    is_boolean: bool
    index_sets: Sequence[str] | None = None


class FlatZincModel(cbls.Model):
    """A solution holds every variable of the file, in the order of their declarations."""

    name = "fzn"

    def __init__(self, text: str, instance: str) -> None:
        super().__init__()
        self.text, self.instance = text, instance
        self.outputs: list[Output] = []

    def pack(self) -> bytes:
        """Return the file itself, since other ranks may not see it."""
        return f"{self.instance}\0{self.text}".encode(errors="surrogateescape")

    def export(self, solution: Sequence[Any]) -> str:
        """Return the assignments of the output variables."""

        def literal(term: Any, is_boolean: bool) -> str:
            value = solution[term.index] if isinstance(term, cbls.Variable) else term
            return ("true" if value else "false") if is_boolean else str(value)

        lines = []
        for name, value, is_boolean, index_sets in self.outputs:
            if index_sets is None:
                lines.append(f"{name} = {literal(value, is_boolean)};")
            else:
                entries = ", ".join([literal(term, is_boolean) for term in value])
                lines.append(
                    f"{name} = array{len(index_sets)}d({', '.join(index_sets)}, [{entries}]);"
                )
        return "\n".join(lines)

    def picture(self, solution: Sequence[Any]) -> str:
        """Show the output variables, or else what is violated."""
        if self.check(solution):
            return super().picture(solution)
        return "\n".join(line[:2000] for line in self.export(solution).splitlines()[:40])
