from posl_gcp.graph import Integers

def export(
    starts: Integers, neighbours: Integers, colours: int, legal: Integers | None
) -> object: ...
