from posl_gcp.graph import Integers

I_dsatur: object

def colour(starts: Integers, neighbours: Integers, palette: int, colours: Integers) -> None: ...
