from array import array
from typing import Any, Final, Literal

class Kernel:
    size: Final[int]
    typecode: Final[Literal["i", "q", "d"]]
    levels: Final[int]
    objective: Final[int]
    block: Final[int]
    first_value: Final[int]
    def __init__(self, capsule: object) -> None: ...
    def bounds(self) -> tuple[array[Any], array[Any]]: ...
