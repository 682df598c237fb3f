from collections.abc import Container, Iterable

from posl_core.engine.nodes.node import Node
from posl_core.engine.state.worker import Worker

class Learn(Node):
    outlets: Node | None
    def __init__(self, worker: Worker, nodes: Iterable[Node], awaited: Container[int]) -> None: ...
    def counts(self) -> list[tuple[int, int]]: ...

class Enable(Node):
    def __init__(self, learn: Learn, index: int) -> None: ...
