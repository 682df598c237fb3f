from collections.abc import Iterable

from posl_core.engine.binary import Binary
from posl_core.engine.node import Node, Part

class Thread:
    def __init__(self, root: Node, parts: Iterable[Part]) -> None: ...

class MainThread(Thread):
    def run(self) -> None: ...

class SideThread(Thread):
    def run(self) -> None: ...
    def dismiss(self) -> None: ...

class Parallel(Node):
    def __init__(self, operator: Binary, side: SideThread, race: int) -> None: ...
