from posl_core.engine.binary import Binary
from posl_core.engine.node import Node

class Union(Binary): ...

class Filter(Binary):
    def __init__(self, left: Node, right: Node, common: bool) -> None: ...
