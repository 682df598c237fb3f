from posl_core.engine.nodes.node import Node
from posl_core.interface.problem import Problem

class Check(Node):
    def __init__(self, inner: Node, module: str, problem: Problem, seed: int) -> None: ...
