from collections.abc import Sequence

V_missing: object

def export(weights: Sequence[int]) -> object: ...
