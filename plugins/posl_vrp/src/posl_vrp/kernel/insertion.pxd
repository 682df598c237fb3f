# Putting a client, or a pair, where it costs least. Broken limits cost what their weights say.
#
# The places tried are those beside the client's neighbours, the gaps that a ruin left, the ends of
# routes, and an idle vehicle of each type. Each takes O(1). Only if that finds nothing fit are all
# routes searched. A pair tries every two places in the routes nearby.

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, uint64_t
from posl_abi cimport posl_random

from .model cimport Model, Neighbour, Site, VehicleType, distance, travel_time
from .routes cimport (
    Node,
    Route,
    Routes,
    end_of,
    idle_vehicle,
    is_client,
    link,
    next_used,
    node_timing,
    overtime,
    schedule,
    start_of,
    timing_from,
    timing_up_to,
)
from .timing cimport Timing, excess, join, timing_of


cdef enum:
    MAX_GAPS = 64
    SURE_NEIGHBOURS = 12  # farther ones are tried only while they are nearer than the best detour
    PAIR_ROUTES = 6


cdef struct Inserter:
    Routes *routes
    double overload_weight, lateness_weight
    uint64_t blink  # a place is overlooked with this chance, in 256ths
    bint thorough  # whether to search all routes, rather than to break a limit
    int32_t gap_count
    int32_t gaps[MAX_GAPS]  # the nodes after which strings were removed


cdef struct Place:
    double cost, penalty  # the first includes the second
    int32_t after, delivery_after


cdef inline bint blinks(Inserter *self) noexcept nogil:
    return posl_random(&self.routes.dice) & 255 < self.blink


cdef inline double overload_cost(
    const Inserter *self, const Route *route, double demand
) noexcept nogil:
    return self.overload_weight * min(demand, excess(route.load + demand, route.type.capacity))


cdef inline double overrun(const Route *route, double detour) noexcept nogil:
    return excess(route.distance + detour, max(route.distance, route.type.max_distance))


cdef inline double clash(const Routes *routes, int32_t client, const Node *after) noexcept nogil:
    """Return the lateness that three windows in a row force, even if travel took no time."""
    cdef const Site *first = &routes.model.site[after.site]
    cdef const Site *second = &routes.model.site[client]
    cdef const Site *third = &routes.model.site[routes.nodes[after.next].site]
    cdef double late = excess(first.ready + first.service, second.due)
    return late + excess(second.ready + second.service, third.due)


cdef inline void try_after(
    Inserter *self, Place *best, int32_t client, int32_t after, double penalty
) noexcept nogil:
    """`penalty` is that for the load."""
    cdef Routes *routes = self.routes
    cdef const Model *model = routes.model
    cdef const Node *node = &routes.nodes[after]
    cdef const Route *route = &routes.routes[node.route]
    if model.timed and self.lateness_weight * clash(routes, client, node) + penalty >= best.cost:
        return
    cdef double inward = distance(model, node.site, client)
    cdef double onward = distance(model, client, routes.nodes[node.next].site)
    cdef double detour = inward + onward - node.leg, late
    cdef double cost = detour * route.type.distance_cost
    cdef Timing timing
    if cost + penalty >= best.cost:
        return
    late = overrun(route, detour)
    if model.timed:
        schedule(routes, node.route)
        inward = travel_time(model, node.site, client, inward)
        onward = travel_time(model, client, routes.nodes[node.next].site, onward)
        timing = join(timing_up_to(routes, after), inward, timing_of(&model.site[client]))
        timing = join(timing, onward, timing_from(routes, node.next))
        late += excess(overtime(route.type, timing), route.overtime)
    penalty += self.lateness_weight * late
    cost += penalty + (0 if route.size else route.type.fixed_cost)
    if cost < best.cost and not (route.size and blinks(self)):
        best[0] = Place(cost, penalty, after, -1)


cdef inline bint try_neighbours(Inserter *self, Place *best, int32_t client) noexcept nogil:
    """Return whether any neighbour is served.

    A leg is met first at its nearer end, so twice that distance, less the leg, bounds the detour.
    """
    cdef const Model *model = self.routes.model
    cdef const Node *nodes = self.routes.nodes
    cdef const Neighbour *near = model.neighbours + <size_t>client * model.width
    cdef const Node *node
    cdef const Route *route
    cdef double penalty, rate, gap, demand = model.site[client].demand
    cdef int32_t k
    cdef bint any_served = False
    for k in range(model.width):
        node, gap = &nodes[near[k].site], near[k].distance
        if node.route < 0:
            continue
        route, any_served = &self.routes.routes[node.route], True
        rate, penalty = route.type.distance_cost, overload_cost(self, route, demand)
        if k >= SURE_NEIGHBOURS and gap * rate > best.cost:
            break
        if (2 * gap - node.leg) * rate + penalty < best.cost > penalty:
            try_after(self, best, client, near[k].site, penalty)
        if (2 * gap - nodes[node.previous].leg) * rate + penalty < best.cost > penalty:
            try_after(self, best, client, node.previous, penalty)
    return any_served


cdef inline void try_route(
    Inserter *self, Place *best, int32_t client, int32_t index, bint ends_only
) noexcept nogil:
    """By the triangle inequality, a leg at the depot is of no use to a client far beyond it."""
    cdef Routes *routes = self.routes
    cdef const Site *site = &routes.model.site[client]
    cdef const Route *route = &routes.routes[index]
    cdef double bound, penalty = overload_cost(self, route, site.demand)
    cdef int32_t node = start_of(routes, index), last = routes.nodes[end_of(routes, index)].previous
    while penalty < best.cost:
        bound = 2 * (site.remoteness - routes.nodes[node].leg) * route.type.distance_cost
        if not ends_only or bound + penalty < best.cost:
            try_after(self, best, client, node, penalty)
        if node == last:
            return
        node = last if ends_only else routes.nodes[node].next


cdef inline void try_all_routes(
    Inserter *self, Place *best, int32_t client, bint ends_only
) noexcept nogil:
    cdef int32_t route = next_used(self.routes, -1)
    while route >= 0:
        try_route(self, best, client, route, ends_only)
        route = next_used(self.routes, route)


cdef inline Place best_place(Inserter *self, int32_t client, double limit) noexcept nogil:
    """Return the best place that costs less than `limit`. If there is none, `after` is -1."""
    cdef Routes *routes = self.routes
    cdef const Model *model = routes.model
    cdef const Site *site = &model.site[client]
    cdef Place best = Place(limit, 0, -1, -1)
    cdef int32_t k, route
    cdef double penalty
    for k in range(self.gap_count):
        route = routes.nodes[self.gaps[k]].route
        if route >= 0:
            penalty = overload_cost(self, &routes.routes[route], site.demand)
            if penalty < best.cost:
                try_after(self, &best, client, self.gaps[k], penalty)
    if not try_neighbours(self, &best, client) and (self.thorough or not site.prize):
        try_all_routes(self, &best, client, not self.thorough)
    elif best.after < 0 or is_near_depot(model, client):
        try_all_routes(self, &best, client, True)
    elif not self.thorough:
        for k in range(routes.saved_route_count):
            try_route(self, &best, client, routes.saved_routes[k].index, True)
    for k in range(model.type_count):
        route = idle_vehicle(routes, &model.types[k])
        if route >= 0:
            try_route(self, &best, client, route, True)
    if self.thorough and best.penalty:
        try_all_routes(self, &best, client, False)
    return best


cdef inline bint is_near_depot(const Model *model, int32_t client) noexcept nogil:
    cdef const Neighbour *near = model.neighbours + <size_t>client * model.width
    return model.width == 0 or model.site[client].remoteness < near[model.width // 2].distance


cdef inline void insert(Inserter *self, int32_t client, double limit) noexcept nogil:
    """Serve a client, unless that costs `limit` or more. A pickup brings its delivery along."""
    cdef Routes *routes = self.routes
    cdef const Site *site = &routes.model.site[client]
    if site.pickup >= 0:
        return
    cdef bint is_pair = site.delivery >= 0
    cdef Place best = best_places(self, client) if is_pair else best_place(self, client, limit)
    if best.after < 0:
        return
    cdef int32_t route = routes.nodes[best.after].route
    link(routes, client, best.after)
    if is_pair:
        link(routes, site.delivery, best.delivery_after)
    if routes.model.paired:
        schedule(routes, route)


# Pairs


cdef inline Place best_places(Inserter *self, int32_t pickup) noexcept nogil:
    cdef Routes *routes = self.routes
    cdef const Model *model = routes.model
    cdef Place best = Place(INFINITY, 0, -1, -1)
    cdef int32_t tried[PAIR_ROUTES]
    cdef int32_t k, j, end, route, count = 0
    for k in range(2 * model.width):
        end = model.site[pickup].delivery if k & 1 else pickup
        route = routes.nodes[model.neighbours[<size_t>end * model.width + k // 2].site].route
        for j in range(count):
            route = -1 if tried[j] == route else route
        if route >= 0:
            try_pair(self, &best, pickup, route)
            tried[count] = route
            count += 1
            if count == PAIR_ROUTES:
                break
    if best.after < 0 or best.penalty:
        route = next_used(routes, -1)
        while route >= 0:
            try_pair(self, &best, pickup, route)
            route = next_used(routes, route)
    for k in range(model.type_count):
        route = idle_vehicle(routes, &model.types[k])
        if route >= 0:
            try_pair(self, &best, pickup, route)
    return best


cdef inline void try_pair(
    Inserter *self, Place *best, int32_t pickup, int32_t index
) noexcept nogil:
    cdef int32_t after = start_of(self.routes, index)
    schedule(self.routes, index)
    while after != end_of(self.routes, index):
        try_deliveries(self, best, pickup, after)
        after = self.routes.nodes[after].next


cdef inline void try_deliveries(
    Inserter *self, Place *best, int32_t pickup, int32_t after
) noexcept nogil:
    """Try each place for the delivery, given that of the pickup."""
    cdef Routes *routes = self.routes
    cdef const Model *model = routes.model
    cdef const Node *nodes = routes.nodes
    cdef const Route *route = &routes.routes[nodes[after].route]
    cdef const VehicleType *type = route.type
    cdef int32_t delivery = model.site[pickup].delivery
    cdef int32_t last = pickup, following = nodes[after].next
    cdef double inward = distance(model, nodes[after].site, pickup)
    cdef double leg = distance(model, pickup, nodes[following].site)  # from `last` to `following`
    cdef double detour = inward + leg - nodes[after].leg, peak = routes.aboard[after]
    cdef double cost, penalty, onward, extra, late = 0
    cdef double base = 0 if route.size else type.fixed_cost
    cdef Timing timing = Timing(0, 0, 0, 0), whole
    if model.timed:
        inward = travel_time(model, nodes[after].site, pickup, inward)
        timing = join(timing_up_to(routes, after), inward, node_timing(routes, pickup))
    while True:
        penalty = excess(peak + model.site[pickup].change, max(route.load, type.capacity))
        penalty *= self.overload_weight
        cost = base + detour * type.distance_cost + penalty
        if cost + self.lateness_weight * excess(timing.warp, route.overtime) >= best.cost:
            return
        inward = distance(model, last, delivery)
        onward = distance(model, delivery, nodes[following].site)
        extra = inward + onward - leg
        cost += extra * type.distance_cost
        if cost < best.cost:
            late = overrun(route, detour + extra)
            if model.timed:
                inward = travel_time(model, last, delivery, inward)
                onward = travel_time(model, delivery, nodes[following].site, onward)
                whole = join(timing, inward, node_timing(routes, delivery))
                whole = join(whole, onward, timing_from(routes, following))
                late += excess(overtime(type, whole), route.overtime)
            late *= self.lateness_weight
            if cost + late < best.cost and not (route.size and blinks(self)):
                best[0] = Place(cost + late, penalty + late, after, last)
        if not is_client(routes, following):
            return
        if model.timed:
            leg = travel_time(model, last, following, leg)
            timing = join(timing, leg, node_timing(routes, following))
        last, peak = following, max(peak, routes.aboard[following])
        following, leg = nodes[last].next, nodes[last].leg
