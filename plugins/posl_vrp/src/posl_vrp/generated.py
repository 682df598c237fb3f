"""Random instances, for trying things out. A name always gives the same one."""

import random
import re
from typing import Any

import posl_core as posl
from posl_vrp.fleet import Vehicle
from posl_vrp.instance import MAX_STOPS

_SIDE, _DAY = 1000, 5000


def arguments(name: str) -> dict[str, Any] | None:
    """Return `Routing`'s arguments for a name like `random-100` or `random-windows-100`."""
    if not (match := re.fullmatch(r"random-(?:(tour|windows|mixed)-)?([0-9]{1,9})", name)):
        return None
    kind, clients = match[1], int(match[2])
    if not 4 <= clients < MAX_STOPS:
        raise posl.InputError(f"a random instance has from 4 to {MAX_STOPS - 1:,} clients")
    stream = random.Random(clients)

    def draw(bound: int) -> int:
        return int(bound * stream.random())  # the one method that every Python keeps the same

    places = [(_SIDE // 2, _SIDE // 2), *((draw(_SIDE), draw(_SIDE)) for _ in range(clients))]
    if kind == "tour":
        return {"coordinates": places}
    demands = [0, *(1 + draw(19) for _ in range(clients))]
    if kind is None:
        return {"coordinates": places, "demands": demands, "capacity": 120}
    opening = [500 + draw(2500) for _ in range(clients)]
    windows = [(0, _DAY), *((time, time + 300 + draw(900)) for time in opening)]
    timed = {"coordinates": places, "demands": demands, "windows": windows, "service_times": 30}
    if kind == "windows":
        return {**timed, "capacity": 120}

    pairs = [(k, k + 1) for k in range(1, clients // 3, 2)]
    for pickup, delivery in pairs:
        demands[delivery], windows[pickup], windows[delivery] = 0, (0, _DAY // 2), (0, _DAY)
    prizes = [50 + draw(200) if k > 2 * clients // 3 else 0 for k in range(clients + 1)]
    vans = Vehicle(capacity=40, max_duration=3500, fixed_cost=100)
    lorries = Vehicle(1 + clients // 20, 120, depot=clients + 1, fixed_cost=200, distance_cost=1.25)
    places.append((200, 200))  # the lorries' depot
    demands.append(0)
    windows.append((0, _DAY))
    return {**timed, "pairs": pairs, "prizes": [*prizes, 0], "vehicles": [lorries, vans]}
