from posl_core.engine.nodes.binary import Binary
from posl_core.engine.nodes.node import Node

class Union(Binary): ...

class Filter(Binary):
    def __init__(self, left: Node, right: Node, common: bool) -> None: ...
