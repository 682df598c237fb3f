"""Quick proofs that an instance has no solution."""

import numpy as np

from posl_vrp.fleet import Vehicle
from posl_vrp.kernel.tables import Tables
from posl_vrp.metrics import Array


def impossibility(tables: Tables) -> str | None:
    """Return why there is no solution, or `None` if no reason is plain."""
    return _too_heavy(tables) or _out_of_reach(tables)


def _too_heavy(tables: Tables) -> str | None:
    instance, unit = tables.instance, tables.instance.load_unit
    demands = np.where(instance.prizes > 0, 0, instance.demands)
    heaviest, largest = int(demands.argmax()), max(v.capacity for v in instance.fleet)
    if demands[heaviest] > largest:
        need = f"{instance.label(heaviest)} has a demand of {demands[heaviest] / unit:.15g}"
        return f"{need}, and no vehicle carries more than {largest / unit:.15g}"
    total = tables.sites["demand"][tables.sites["prize"] == 0].sum()
    room = sum(vehicle.capacity for vehicle in instance.vehicles)
    if total > room:
        return f"the demands come to {total / unit:.15g}, and the fleet carries {room / unit:.15g}"
    return None


def _out_of_reach(tables: Tables) -> str | None:
    """Straight trips clear most clients. Any other is judged by the shortest ways there and back,
    since a detour can be quicker where distances are rounded or come from a matrix."""
    instance, clients = tables.instance, tables.clients
    doubtful = tables.sites["prize"][:clients] == 0
    kinds = dict.fromkeys(
        v._replace(available=0, fixed_cost=0, distance_cost=0) for v in instance.fleet
    )
    for exact in (False, True):
        reasons = []
        for vehicle in kinds:
            if not doubtful.any():
                return None
            reasons.append(_obstacles(tables, vehicle, exact))
            doubtful &= np.any(list(reasons[-1].values()), axis=0)[:clients]
    if not doubtful.any():
        return None
    site = min(np.flatnonzero(doubtful), key=lambda site: tables.numbering.stops[site])
    causes = dict.fromkeys(next(k for k, hit in each.items() if hit[site]) for each in reasons)
    client = instance.label(int(tables.numbering.stops[site]))
    return f"no vehicle can serve {client}, even alone: {', or '.join(causes)}"


def _obstacles(tables: Tables, vehicle: Vehicle, exact: bool) -> dict[str, Array]:
    """Return, for each thing that may keep a vehicle from a site, the sites where it does."""
    sites, depot = tables.sites, int(tables.numbering.site_of[vehicle.depot])
    found = {"it is too heavy": np.abs(sites["change"]) > vehicle.capacity}
    if np.isfinite(vehicle.max_distance):
        out, back = (_ways(tables, depot, inward, False, exact) for inward in (False, True))
        found["the way there and back is too long"] = out + back > vehicle.max_distance
    if tables.instance.is_timed:
        out, back = (_ways(tables, depot, inward, True, exact) for inward in (False, True))
        begins = np.maximum(sites["ready"][depot] + out, sites["ready"])
        rest = sites["service"] + back
        found["its window closes before a vehicle can arrive"] = begins > sites["due"]
        found["the depot closes before the vehicle is back"] = begins + rest > sites["due"][depot]
        found["the route takes too long"] = out + rest > vehicle.max_duration
    return found


def _service_outweighs_rounding(tables: Tables) -> bool:
    """Between coordinates, a detour gains at most two steps of rounding, and adds a service."""
    instance = tables.instance
    gain = 2 * instance.time_unit / 10**instance.decimals * instance.pace + 2
    has_matrix = instance.distances is not None or instance.durations is not None
    return not has_matrix and bool(tables.sites["service"][: tables.clients].min() >= gain)


def _ways(tables: Tables, depot: int, inward: bool, times: bool, shortest: bool) -> Array:
    """Return the straight way between a depot and each site, or by Dijkstra the shortest."""
    ways = tables.legs(depot, inward=inward, times=times)
    if times and _service_outweighs_rounding(tables):
        return ways
    settled = np.zeros(tables.clients)
    for _ in range(tables.clients * shortest):
        site = int((ways[: tables.clients] + settled).argmin())
        settled[site] = np.inf
        onward = ways[site] + tables.sites["service"][site] * times
        np.minimum(ways, onward + tables.legs(site, inward=inward, times=times), out=ways)
    return ways
