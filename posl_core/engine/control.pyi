from collections.abc import Iterable

from posl_core.engine.conditions import Term
from posl_core.engine.node import Node
from posl_core.engine.strand import Strand

class Sequence(Node):
    def __init__(self, strand: Strand, nodes: Iterable[Node]) -> None: ...

class Loop(Node):
    def __init__(self, passes: Term, condition: Term, body: Iterable[Node]) -> None: ...

class Conditional(Node):
    def __init__(self, condition: Term, then: Node, otherwise: Node | None) -> None: ...

class Rho(Node):
    def __init__(self, left: Node, right: Node, chance: float) -> None: ...

class Idle(Node):
    def __init__(self, strand: Strand, keeps_input: bool) -> None: ...
