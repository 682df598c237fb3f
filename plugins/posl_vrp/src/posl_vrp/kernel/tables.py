"""An instance as the arrays that the kernel reads, and solutions as its configurations."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from posl_vrp.instance import Instance
from posl_vrp.kernel.problem import Kernel
from posl_vrp.metrics import METRICS, ROUNDINGS

_NEIGHBOURS, _TOUR_NEIGHBOURS = 64, 10
_SMALL, _SMALL_ON_A_GLOBE = 400, 2500  # up to so many sites, a matrix is faster than the formula
_FOREVER = 2.0**50  # in place of infinity, with which times cannot be subtracted
_CHUNK = 200  # rows between returns to Python, where the run may be stopped


def _struct(reals: str, integers: str) -> np.dtype[Any]:
    fields = [(name, "f8") for name in reals.split()] + [(name, "i4") for name in integers.split()]
    return np.dtype(fields, align=True)


# These are the structs of model.pxd.
_SITE = _struct("demand change ready due service prize remoteness", "pickup delivery")
_TYPE = _struct("capacity max_duration max_distance fixed_cost distance_cost", "depot first count")
_NEIGHBOUR = _struct("distance", "site")


class Numbering:
    """The kernel's sites: the clients, sorted along the widest axis, and then the depots."""

    def __init__(self, instance: Instance) -> None:
        self.clients, self.vehicles = len(instance.clients), len(instance.vehicles)
        clients = np.array(instance.clients, dtype=np.intp)
        self.guide = None
        if instance.distances is None:
            guide = METRICS[instance.metric].guide(instance.coordinates)
            self.guide = guide[:, np.argsort(-np.ptp(guide, axis=0), kind="stable")]
            clients = clients[np.argsort(self.guide[clients, 0], kind="stable")]
        self.stops = np.concatenate([clients, instance.depots])
        self.site_of = np.argsort(self.stops)

    def routes(self, values: Sequence[int]) -> list[list[int]]:
        """Return each vehicle's stops."""
        stops, routes = self.stops.tolist(), []
        for node in values[self.clients :]:
            route = []
            while node < self.clients:
                route.append(stops[node])
                node = values[node]
            routes.append(route)
        return routes

    def configuration(self, routes: Iterable[Sequence[int]]) -> list[int]:
        """Return the successors that stand for these routes, which share no client."""
        values = np.arange(self.clients + self.vehicles)
        for start, route in enumerate(routes, self.clients):
            if route:
                nodes = [start, *self.site_of[list(route)]]
                values[nodes] = np.roll(nodes, -1)
        return list(values.tolist())


class Tables:
    """What `Kernel.load` reads. Distances can be asked for at once; `export` does the slow part."""

    def __init__(self, instance: Instance, numbering: Numbering) -> None:
        self.instance, self.numbering, stops = instance, numbering, numbering.stops
        self.clients, self.vehicles = numbering.clients, numbering.vehicles
        self.sites, self.types = _sites(instance, numbering), _types(instance, numbering)
        self.distances = _reordered(instance.distances, stops)
        self.durations = _reordered(instance.durations, stops)
        self.points, self.measure = None, (0, False, 1.0, 0.0, 1.0)
        if self.distances is None:
            metric, rounding = METRICS[instance.metric], ROUNDINGS[instance.rounding]
            self.points = np.ascontiguousarray(metric.points(instance.coordinates)[stops])
            resolution = 10**instance.decimals
            step = instance.time_unit // resolution
            self.measure = metric.code, rounding.up, resolution, rounding.offset, step
        self.pace = instance.pace
        self.units = 1, instance.load_unit, instance.time_unit, instance.cost_unit
        self.traits = (
            instance.is_symmetric,
            instance.is_timed,
            bool(instance.pairs),
            bool(instance.prizes.any()),
            instance.is_tour,
        )
        others = self.clients - 1
        self.widths = min(_NEIGHBOURS, others), min(_TOUR_NEIGHBOURS, others) * instance.is_tour
        self.neighbours = np.zeros((self.clients, self.widths[0]), _NEIGHBOUR)
        self.tour_neighbours = np.zeros((len(stops), self.widths[1]), _NEIGHBOUR)
        self.scales = 1.0, 1.0, 1.0
        self._kernel = Kernel()
        self._kernel.load(self)

    def legs(self, site: int, *, inward: bool = False, times: bool = False) -> NDArray[np.float64]:
        """Return the distances or travel times from a site to each, or from each to it."""
        row = np.empty(len(self.sites))
        self._kernel.fill_row(row, site, inward, times)
        return row

    def export(self) -> object:
        """Return the kernel's capsule."""
        size, guide = len(self.sites), self.numbering.guide
        is_slow = self.distances is None and METRICS[self.instance.metric].is_global
        if self.distances is None and size <= (_SMALL_ON_A_GLOBE if is_slow else _SMALL):
            self.distances = np.array([self.legs(site) for site in range(size)])
            self._kernel.load(self)
        self.sites["remoteness"] = np.inf
        for depot in range(self.clients, size):
            ways = np.minimum(self.legs(depot), self.legs(depot, inward=True))
            np.minimum(self.sites["remoteness"], ways, out=self.sites["remoteness"])
        guide = None if guide is None else np.ascontiguousarray(guide[self.numbering.stops])
        for first in range(0, size, _CHUNK):
            self._kernel.find_neighbours(guide, first, min(first + _CHUNK, size))
        self.scales = self._scales()
        self._kernel.load(self)
        return self._kernel.export()

    def _scales(self) -> tuple[float, float, float]:
        """Return the sizes by which modules set temperatures and weights."""
        instance, near = self.instance, self.neighbours["distance"][:, :10]
        hop = float(near.mean()) if near.any() else float(self.sites["remoteness"].mean()) or 1.0
        cost = float(np.mean(self.types["distance_cost"])) or 1.0
        demand = float(np.abs(self.sites["change"]).mean()) or 1.0
        return (
            hop * cost / instance.cost_unit,
            demand / instance.load_unit,
            hop / instance.time_unit,
        )


def _reordered(matrix: NDArray[Any] | None, stops: NDArray[Any]) -> NDArray[np.float64] | None:
    if matrix is None:
        return None
    reordered = np.empty(matrix.shape)
    for site, stop in enumerate(stops):
        reordered[site] = matrix[stop, stops]
    return reordered


def _sites(instance: Instance, numbering: Numbering) -> NDArray[Any]:
    sites = np.zeros(instance.size, _SITE)
    sites["demand"], sites["change"] = instance.demands, -instance.demands
    sites["ready"], sites["due"] = instance.ready, np.minimum(instance.due, _FOREVER)
    sites["service"], sites["prize"] = instance.service_times, instance.prizes
    sites["pickup"] = sites["delivery"] = -1
    for pickup, delivery in instance.pairs:
        sites["demand"][[pickup, delivery]] = 0
        sites["change"][pickup] = instance.demands[pickup]
        sites["delivery"][pickup] = numbering.site_of[delivery]
        sites["pickup"][delivery] = numbering.site_of[pickup]
    return np.take(sites, numbering.stops)


def _types(instance: Instance, numbering: Numbering) -> NDArray[Any]:
    rows, first = [], 0
    for vehicle in instance.fleet:
        limits = vehicle.capacity, vehicle.max_duration, vehicle.max_distance
        costs = vehicle.fixed_cost, vehicle.distance_cost
        place = numbering.site_of[vehicle.depot], first, vehicle.available
        rows.append((*(_FOREVER if math.isinf(x) else x for x in limits), *costs, *place))
        first += vehicle.available or 0
    return np.array(rows, _TYPE)
