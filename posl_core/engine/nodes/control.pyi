from collections.abc import Iterable

from posl_core.engine.nodes.conditions import Term
from posl_core.engine.nodes.node import Node
from posl_core.engine.state.worker import Worker

class Sequence(Node):
    def __init__(self, worker: Worker, nodes: Iterable[Node]) -> None: ...

class Loop(Node):
    def __init__(self, passes: Term, condition: Term, body: Iterable[Node]) -> None: ...

class Conditional(Node):
    def __init__(self, condition: Term, then: Node, otherwise: Node | None) -> None: ...

class Rho(Node):
    def __init__(self, left: Node, right: Node, chance: float) -> None: ...

class Idle(Node):
    def __init__(self, worker: Worker, keeps_input: bool) -> None: ...
