# Ruin and recreate by string removal (Christiaens and Vanden Berghe, 2020).
#
# Strings of clients are removed from the routes around a centre, and put back one by one. In
# between, two of the ruined routes may exchange their tails, or one may change its vehicle: single
# insertions would rarely bring either about. The outcome follows from the move and the solution.

from libc.math cimport INFINITY
from libc.stdint cimport int32_t
from posl_abi cimport posl_below, posl_host, posl_random, posl_uniform

from .insertion cimport MAX_GAPS, Inserter, insert
from .model cimport Model, Site, VehicleType, distance
from .moves cimport Ruin
from .routes cimport (
    Node,
    Routes,
    exchange_tails,
    has_bit,
    idle_vehicle,
    is_client,
    schedule,
    start_of,
    unlink,
)
from .splicing cimport tails_fit


cdef enum:
    MAX_REMOVED = 1024
    LONG_ROUTE = 30  # one with more clients may lose several strings


cdef enum:  # orders of insertion
    AT_RANDOM, HEAVY_FIRST, FAR_FIRST, NEAR_FIRST, TIGHT_FIRST, EARLY_FIRST, LATE_FIRST


cdef struct Removed:
    int32_t count
    int32_t clients[MAX_REMOVED]


cdef inline void ruin_and_recreate(Routes *routes, const Ruin *ruin) noexcept nogil:
    cdef Inserter inserter
    cdef Removed removed
    inserter.routes, inserter.blink, inserter.thorough = routes, ruin.blink, False
    inserter.overload_weight, inserter.lateness_weight = ruin.overload_weight, ruin.lateness_weight
    inserter.gap_count = removed.count = 0
    routes.dice.random = ruin.seed
    remove_strings(&inserter, &removed, ruin)
    if inserter.gap_count and posl_random(&routes.dice) & 255 < ruin.tails:
        reconnect(&inserter)
    if routes.model.paired:
        remove_partners(routes, &removed)
    sort_for_insertion(routes, &removed)
    recreate(&inserter, &removed)


cdef inline void remove_strings(Inserter *self, Removed *removed, const Ruin *ruin) noexcept nogil:
    cdef Routes *routes = self.routes
    cdef const Model *model = routes.model
    cdef posl_host *dice = &routes.dice
    cdef double mean_size = max(routes.kept.served, 1) / <double>max(routes.kept.used, 1)
    cdef double longest = min(<double>ruin.longest, mean_size)
    cdef double most = max(4.0 * ruin.removed / (1 + longest) - 1, 1.0)
    cdef int32_t strings = min(<int32_t>(1 + posl_uniform(dice) * most), MAX_GAPS // 2 - 1)
    cdef int32_t k, route, length, client = ruin.centre, centre = ruin.centre, unserved = 0
    route = routes.nodes[client].route
    if route >= 0 and has_bit(routes.violated, route) and posl_random(dice) & 1:
        centre, strings = posl_below(dice, model.clients), strings + 1  # relief may lie far away
    for k in range(model.width + 1):
        if k:
            client = model.neighbours[<size_t>centre * model.width + k - 1].site
        route = routes.nodes[client].route
        if route < 0:
            if not routes.nodes[client].saved and unserved < ruin.removed:
                note(removed, client)
                unserved += 1
        elif not routes.routes[route].saved or routes.routes[route].size > LONG_ROUTE:
            length = <int32_t>(
                1 + posl_uniform(dice) * min(<double>routes.routes[route].size, longest)
            )
            remove_string(self, removed, client, length)
            strings -= 1
        if strings == 0 or removed.count + 256 > MAX_REMOVED // 2:
            return


cdef inline void note(Removed *removed, int32_t client) noexcept nogil:
    removed.clients[removed.count] = client
    removed.count += 1


cdef inline void remove_string(
    Inserter *self, Removed *removed, int32_t client, int32_t length
) noexcept nogil:
    """Remove `length` clients around this one. Half the time, some in their midst are spared."""
    cdef Routes *routes = self.routes
    cdef const Node *nodes = routes.nodes
    cdef int32_t _, size = routes.routes[nodes[client].route].size, spared = 0
    if 1 < length < size and posl_random(&routes.dice) & 1:
        spared = 1
        while length + spared < size and posl_random(&routes.dice) & 7:
            spared += 1

    cdef int32_t first = client, last = client, span = 1
    for _ in range(posl_below(&routes.dice, length + spared)):
        if is_client(routes, nodes[last].next):
            last, span = nodes[last].next, span + 1
    for _ in range(length + spared - span):
        if is_client(routes, nodes[first].previous):
            first = nodes[first].previous
        else:
            last = nodes[last].next

    cdef int32_t ahead = 1 + posl_below(&routes.dice, length - 1) if spared else length
    first = remove_run(self, removed, first, ahead)
    if spared:
        for _ in range(spared):
            first = nodes[first].next
        remove_run(self, removed, first, length - ahead)


cdef inline int32_t remove_run(
    Inserter *self, Removed *removed, int32_t first, int32_t count
) noexcept nogil:
    """Remove `count` clients in a row, and return the node that follows them."""
    cdef const Node *nodes = self.routes.nodes
    cdef int32_t _, node = first
    for _ in range(count):
        note(removed, node)
        node = nodes[node].next
    self.gaps[self.gap_count] = nodes[first].previous
    self.gap_count += 1
    unlink(self.routes, first, nodes[node].previous)
    return node


cdef inline void reconnect(Inserter *self) noexcept nogil:
    """Exchange the tails at two gaps; or give an idle vehicle a tail, or a whole route."""
    cdef Routes *routes = self.routes
    cdef const Model *model = routes.model
    cdef const VehicleType *type = &model.types[posl_below(&routes.dice, model.type_count)]
    cdef int32_t a = self.gaps[0], b = self.gaps[posl_below(&routes.dice, self.gap_count)]
    cdef int32_t first = routes.nodes[a].route, second = routes.nodes[b].route
    if first < 0 or second < 0:
        return
    if first == second and (model.type_count > 1 or posl_random(&routes.dice) & 3 == 0):
        second = idle_vehicle(routes, type)
        b = start_of(routes, second)
    if second < 0 or second == first:
        return
    if routes.routes[first].type != routes.routes[second].type and posl_random(&routes.dice) & 1:
        exchange_tails(routes, start_of(routes, first), start_of(routes, second))
    elif not model.paired and tails_fit(routes, a, b):
        exchange_tails(routes, a, b)


cdef inline void remove_partners(Routes *routes, Removed *removed) noexcept nogil:
    """Remove the other end of each pair, and leave only its pickup in the list."""
    cdef const Site *site
    cdef int32_t k, partner
    for k in range(removed.count):
        site = &routes.model.site[removed.clients[k]]
        partner = max(site.pickup, site.delivery)
        if partner >= 0 and routes.nodes[partner].route >= 0:
            unlink(routes, partner, partner)
        if site.pickup >= 0:
            removed.clients[k] = site.pickup
    for k in range(routes.saved_route_count):
        schedule(routes, routes.saved_routes[k].index)


cdef inline void sort_for_insertion(Routes *routes, Removed *removed) noexcept nogil:
    cdef double keys[MAX_REMOVED]
    cdef double key
    cdef int32_t k, j, client, draw = posl_below(&routes.dice, 17 if routes.model.timed else 11)
    cdef int32_t order = (
        AT_RANDOM if draw < 4
        else HEAVY_FIRST if draw < 8
        else FAR_FIRST if draw < 10
        else NEAR_FIRST if draw < 11
        else TIGHT_FIRST + (draw - 11) // 2
    )
    for k in range(removed.count):
        client, j = removed.clients[k], k
        key = sort_key(&routes.model.site[client], order) + posl_uniform(&routes.dice)
        while j and keys[j - 1] > key:
            keys[j], removed.clients[j] = keys[j - 1], removed.clients[j - 1]
            j -= 1
        keys[j], removed.clients[j] = key, client


cdef inline double sort_key(const Site *site, int32_t order) noexcept nogil:
    if order == HEAVY_FIRST:
        return -max(site.demand, site.change)
    if order == FAR_FIRST:
        return -site.remoteness
    if order == NEAR_FIRST:
        return site.remoteness
    if order == TIGHT_FIRST:
        return site.due - site.ready
    if order == EARLY_FIRST:
        return site.ready
    return -site.due if order == LATE_FIRST else 0


cdef inline void recreate(Inserter *self, const Removed *removed) noexcept nogil:
    """A group of optional clients may pay where no one of them does, so at times prizes are
    overrated at first. Clients that turn out not to pay are then dropped."""
    cdef Routes *routes = self.routes
    cdef double prize, rating = 1
    cdef int32_t k, client
    if routes.model.has_prizes and posl_random(&routes.dice) & 1:
        rating = 1 / (1 - posl_uniform(&routes.dice))
    for k in range(removed.count):
        client = removed.clients[k]
        prize = routes.model.site[client].prize
        if routes.nodes[client].route < 0:
            insert(self, client, prize * rating * rating if prize else INFINITY)
    for k in range(removed.count if rating > 1 else 0):
        client = removed.clients[k]
        prize = routes.model.site[client].prize
        if prize and routes.nodes[client].route >= 0 and saving(routes, client) > prize:
            unlink(routes, client, client)


cdef inline double saving(const Routes *routes, int32_t client) noexcept nogil:
    cdef const Node *node = &routes.nodes[client]
    cdef const Node *previous = &routes.nodes[node.previous]
    cdef double direct = distance(routes.model, previous.site, routes.nodes[node.next].site)
    return (previous.leg + node.leg - direct) * routes.routes[node.route].type.distance_cost
