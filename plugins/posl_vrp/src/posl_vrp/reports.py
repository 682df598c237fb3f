"""What is told of a solution: its details, a listing for a terminal, and a map."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any

import posl_core as posl
from posl_vrp.checker import Checker, Trip
from posl_vrp.instance import Instance
from posl_vrp.metrics import METRICS, ROUNDINGS

_HARDEST, _LISTED, _WIDTH = 10, 30, 96


def details(checker: Checker, trips: Sequence[Trip]) -> dict[str, Any]:
    """Return `Result.details`."""
    instance = checker.instance
    served = {stop for trip in trips for stop in trip.stops}
    found = {
        "rounding": instance.rounding,
        "hardest": hardest(checker, trips),
        "unserved": [client for client in instance.clients if client not in served],
    }
    told = {key: value for key, value in found.items() if value}
    return {**told, "routes": [_route(instance, trip) for trip in trips]}


def _route(instance: Instance, trip: Trip) -> dict[str, Any]:
    time_unit, load_unit = instance.time_unit, instance.load_unit
    names = {"names": [instance.names[stop] for stop in trip.stops]} if instance.names else {}
    return {
        "vehicle": trip.vehicle,
        "depot": instance.vehicles[trip.vehicle].depot,
        "stops": list(trip.stops),
        **names,
        "distance": _plain(trip.distance, time_unit),
        "load": _plain(max(trip.loads), load_unit),
        "loads": [_plain(load, load_unit) for load in trip.loads[1:]],
        "departure": _plain(trip.departure, time_unit),
        "arrivals": [_plain(time, time_unit) for time in trip.arrivals[:-1]],
        "return": _plain(trip.arrivals[-1], time_unit),
    }


def _plain(amount: float, unit: int) -> float:
    return amount / unit if amount % unit else int(amount // unit)


def hardest(checker: Checker, trips: Sequence[Trip]) -> list[str]:
    """Return the worst fault of each of the clients that are served worst."""
    worst: dict[int, str] = {}
    for fault in sorted(checker.faults(trips), key=lambda fault: -fault.severity):
        worst.setdefault(fault.client, fault.text)
    return [f"{checker.instance.label(k)} {text}" for k, text in list(worst.items())[:_HARDEST]]


def listing(instance: Instance, trips: Sequence[Trip]) -> str:
    """Return a line for each of the first routes."""
    lines = []
    for trip in trips[:_LISTED]:
        facts = f"distance {_plain(trip.distance, instance.time_unit)}"
        if any(trip.loads):
            facts += f", load {_plain(max(trip.loads), instance.load_unit)}"
        text = f"route {trip.vehicle + 1} ({facts}): {' '.join(map(str, trip.stops[:_WIDTH]))}"
        lines.append(textwrap.shorten(text, _WIDTH, placeholder=" ..."))
    if len(trips) > _LISTED:
        lines.append(f"and {len(trips) - _LISTED} more routes")
    meaning = ROUNDINGS[instance.rounding].meaning
    return "\n".join([*lines, f"distances: {meaning} ({instance.rounding})"])


def route_map(checker: Checker, trips: Sequence[Trip]) -> posl.Drawing:
    """Return the routes as lines, and the stops as dots. Those left out are black."""
    instance = checker.instance
    assert instance.coordinates is not None
    places = instance.coordinates[:, :2].tolist()
    if METRICS[instance.metric].is_global:
        squeeze = math.cos(math.radians(instance.coordinates[:, 0].mean()))
        places = [(longitude * squeeze, latitude) for latitude, longitude in places]
    shapes, left_out = [], set(instance.clients)
    for colour, trip in enumerate(trips):
        home, stops = places[instance.vehicles[trip.vehicle].depot], [places[k] for k in trip.stops]
        shapes += [posl.Shape("line", [home, *stops, home], colour)]
        shapes += [posl.Shape("dots", stops, colour)]
        left_out -= set(trip.stops)
    shapes.append(posl.Shape("dots", [places[k] for k in sorted(left_out)]))
    shapes += [posl.Shape("dots", [places[k]], label="depot") for k in instance.depots]
    routes = f"{len(trips)} route{'s' * (len(trips) != 1)}"
    return posl.Drawing(shapes, f"{routes}, cost {checker.objective(trips):,.15g}")
