from typing import Final, Literal

class Kernel:
    size: Final[int]
    typecode: Final[Literal["i", "q", "d"]]
    levels: Final[int]
    objective: Final[int]
    is_hosted: Final[bool]
    block: Final[int]
    first_value: Final[int]
    def __init__(self, capsule: object, is_hosted: bool) -> None: ...
    def admits(self, values: bytes) -> bool: ...
