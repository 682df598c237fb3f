"""Driving each route stop by stop, in plain Python. It shares no code with the kernel."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from posl_vrp.instance import Instance
from posl_vrp.metrics import ROUNDINGS


class Trip(NamedTuple):
    """What happens on one route, in the instance's whole units."""

    vehicle: int
    stops: Sequence[int]
    distance: float
    departure: float
    """The earliest that makes the route as short in time as it can be."""
    arrivals: list[float]
    """At each stop, and then at the depot."""
    loads: list[float]
    """On leaving the depot, and then each stop."""


class Fault(NamedTuple):
    """A broken constraint, the client most to blame, and how badly it is broken, from 0 up."""

    client: int
    text: str
    severity: float


class Checker:
    """Judges solutions, which are lists of stops for each vehicle."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self._places = [] if instance.coordinates is None else instance.coordinates.tolist()
        self._ready, self._due = instance.ready.tolist(), instance.due.tolist()
        self._demands, self._service = instance.demands.tolist(), instance.service_times.tolist()
        self._delivery_of = dict(instance.pairs)
        self._pickup_of = {delivery: pickup for pickup, delivery in instance.pairs}

    def distance(self, a: int, b: int) -> float:
        """Return the rounded length of a leg."""
        instance = self.instance
        if instance.distances is not None:
            return float(instance.distances[a, b])
        rounding, resolution = ROUNDINGS[instance.rounding], 10**instance.decimals
        steps = _length(instance.metric, self._places[a], self._places[b]) * resolution
        whole = math.ceil(steps) if rounding.up else math.floor(steps + rounding.offset)
        return float(whole * (instance.time_unit // resolution))

    def trips(self, routes: Sequence[Sequence[int]]) -> list[Trip]:
        """Return the trips of the vehicles that have stops."""
        return [self._trip(vehicle, stops) for vehicle, stops in enumerate(routes) if stops]

    def objective(self, trips: Sequence[Trip]) -> float:
        """Return the cost of the trips, and of the prizes that they pass up."""
        instance = self.instance
        total = instance.prizes.sum() - instance.prizes[[s for t in trips for s in t.stops]].sum()
        for trip in trips:
            vehicle = instance.vehicles[trip.vehicle]
            total += vehicle.fixed_cost + vehicle.distance_cost * trip.distance
        return float(total / instance.cost_unit)

    def faults(self, trips: Sequence[Trip]) -> Iterator[Fault]:
        """Yield all that is wrong with trips that visit no client twice."""
        instance = self.instance
        served = {stop for trip in trips for stop in trip.stops}
        for client in instance.clients:
            if client not in served and not instance.prizes[client]:
                yield Fault(client, "is not served", math.inf)
        for trip in trips:
            yield from self._broken_pairs(trip.stops)
            yield from self._broken_limits(trip)

    def _trip(self, vehicle: int, stops: Sequence[int]) -> Trip:
        instance = self.instance
        depot = instance.vehicles[vehicle].depot
        legs = list(zip([depot, *stops], [*stops, depot], strict=True))
        lengths = [self.distance(a, b) for a, b in legs]
        if instance.durations is None:
            times = [float(math.floor(length * instance.pace + 0.5)) for length in lengths]
        else:
            times = [float(instance.durations[leg]) for leg in legs]

        # Leaving later cuts waiting, until there is none left or somebody would be late.
        departure, waited, slack = self._ready[depot], 0.0, math.inf
        arrivals = self._arrivals(departure, legs, times)
        for (_, stop), arrival in zip(legs, arrivals, strict=True):
            slack = min(slack, waited + max(self._due[stop] - arrival, 0))
            waited += max(self._ready[stop] - arrival, 0)
        if delay := min(slack, waited):
            departure += delay
            arrivals = self._arrivals(departure, legs, times)

        paired = self._delivery_of, self._pickup_of
        loads = [sum(self._demands[s] for s in stops if s not in paired[0] and s not in paired[1])]
        for stop in stops:
            loads.append(loads[-1] + self._demands[stop] * (1 if stop in self._delivery_of else -1))
        return Trip(vehicle, stops, sum(lengths), departure, arrivals, loads)

    def _arrivals(self, now: float, legs: list[tuple[int, int]], times: list[float]) -> list[float]:
        arrivals = []
        for (_, stop), time in zip(legs, times, strict=True):
            arrivals.append(now + time)
            now = max(now + time, self._ready[stop]) + self._service[stop]
        return arrivals

    def _broken_pairs(self, stops: Sequence[int]) -> Iterator[Fault]:
        place = {stop: k for k, stop in enumerate(stops)} if self._pickup_of else {}
        for stop, k in place.items():
            if stop in self._delivery_of and place.get(self._delivery_of[stop], -1) < k:
                yield Fault(stop, "is not followed by its delivery", math.inf)
            if stop in self._pickup_of and place.get(self._pickup_of[stop], math.inf) > k:
                yield Fault(stop, "does not follow its pickup", math.inf)

    def _broken_limits(self, trip: Trip) -> Iterator[Fault]:
        instance, stops = self.instance, trip.stops
        vehicle, time_unit = instance.vehicles[trip.vehicle], instance.time_unit
        duration = trip.arrivals[-1] - trip.departure
        for stop, arrival in zip(stops, trip.arrivals, strict=False):
            if (late := arrival - self._due[stop]) > 0:
                yield Fault(stop, f"is reached {late / time_unit:.15g} late", late / (duration + 1))
        if (late := trip.arrivals[-1] - self._due[vehicle.depot]) > 0:
            text = f"ends a route that is back {late / time_unit:.15g} late"
            yield Fault(stops[-1], text, late / (duration + 1))
        for what, amount, limit, unit in (
            ("load", max(trip.loads), vehicle.capacity, instance.load_unit),
            ("duration", duration, vehicle.max_duration, time_unit),
            ("distance", trip.distance, vehicle.max_distance, time_unit),
        ):
            if amount > limit:
                if what == "load":
                    culprit = max(stops, key=self._demands.__getitem__)
                else:
                    culprit = max(stops, key=lambda stop: self.distance(vehicle.depot, stop))
                text = (
                    f"is in a route whose {what} is {amount / unit:.15g}, over {limit / unit:.15g}"
                )
                yield Fault(culprit, text, 1 - limit / amount)


def _length(metric: str, p: Sequence[float], q: Sequence[float]) -> float:
    if metric == "geo":
        lat1, lon1, lat2, lon2 = (
            3.141592 * (int(x) + 5 * (x - int(x)) / 3) / 180 for x in (*p, *q)
        )
        q1, q2, q3 = math.cos(lon1 - lon2), math.cos(lat1 - lat2), math.cos(lat1 + lat2)
        return 6378.388 * math.acos(max(-1, min(0.5 * ((1 + q1) * q2 - (1 - q1) * q3), 1)))
    if metric == "great-circle":
        p, q = _direction(*p), _direction(*q)
    gaps = [abs(a - b) for a, b in zip(p, q, strict=True)]
    if metric == "maximum":
        return max(gaps)
    total = 0.0
    for gap in gaps:  # not `sum`, whose compensation may round a tie the other way
        total += gap if metric == "manhattan" else gap * gap
    if metric == "great-circle":
        return 2 * 6371.0088 * math.asin(min(math.sqrt(total) / 2, 1))  # the Earth's mean radius
    return total if metric == "manhattan" else math.sqrt(total / 10 if metric == "att" else total)


def _direction(latitude: float, longitude: float) -> list[float]:
    north, east = math.radians(latitude), math.radians(longitude)
    return [math.cos(north) * math.cos(east), math.cos(north) * math.sin(east), math.sin(north)]
