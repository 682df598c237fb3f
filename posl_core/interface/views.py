"""How a problem wants its search to be drawn."""

import dataclasses
from collections.abc import Callable, Iterable, Sequence
from typing import Any, Literal, TypeAlias, get_args

Quantity: TypeAlias = Literal["values", "violations"]
Layout: TypeAlias = Literal["grid", "matrix", "line"]


@dataclasses.dataclass(frozen=True)
class View:
    """Each variable is a mark. This says where marks go, and what colour, size and arcs show."""

    layout: Layout
    """`grid`: variables across and values up. `matrix`: row after row. `line`: side by side."""
    _: dataclasses.KW_ONLY
    columns: int = 0
    """Of a matrix. By default, what fills the picture."""
    colour: Quantity | None = "violations"
    size: Quantity | None = None
    arcs: Callable[[Sequence[Any]], Iterable[tuple[int, int]]] | None = None
    """Given the values, yields the pairs of variables that are in conflict."""

    def __post_init__(self) -> None:
        if self.layout not in get_args(Layout):
            raise ValueError(f"a view's layout is one of {get_args(Layout)}, not {self.layout!r}")
        if not {self.colour, self.size} <= {*get_args(Quantity), None}:
            raise ValueError(f"a view's colour and size each show one of {get_args(Quantity)}")
        if not isinstance(self.columns, int) or self.columns < 0:
            raise ValueError("a view's columns are a whole number")
