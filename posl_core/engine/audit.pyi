from posl_core.engine.node import Node
from posl_core.problem import Problem

class Audit(Node):
    def __init__(self, inner: Node, module: str, problem: Problem, seed: int) -> None: ...
