# The classic moves, each as one or two routes spliced from pieces of the present ones.
#
# A piece's distance and load come from running sums, in O(1). So does the timing of a piece that
# begins or ends a route; that of an inner piece takes a step for each of its clients.

from libc.math cimport INFINITY
from libc.stdint cimport int32_t
from libc.string cimport memcpy
from posl_abi cimport posl_move

from .model cimport LEVELS, Model, distance, travel_time
from .moves cimport EXCHANGE, REVERSE, TAILS
from .routes cimport (
    Node,
    Route,
    Routes,
    Sums,
    add_route,
    empty_route,
    end_of,
    is_client,
    link_all,
    node_timing,
    overtime,
    report,
    start_of,
    sum_up,
    timing_from,
    timing_up_to,
)
from .timing cimport Timing, join


cdef struct Piece:
    int32_t first, last  # in the order in which they will be visited
    bint reversed


cdef struct Splice:
    int32_t route, count
    Piece pieces[5]


cdef inline int32_t plan(Routes *self, const posl_move *move, Splice *splices) noexcept nogil:
    """Describe the routes that a move makes, and return their number."""
    cdef int32_t k, a = move.i, b = move.k if move.kind == EXCHANGE else move.j
    splices[0].route, splices[1].route = self.nodes[a].route, self.nodes[b].route
    for k in range(2):
        splices[k].count = 0
        sum_up(self, splices[k].route)
    if move.kind == EXCHANGE:
        plan_exchange(self, splices, a, move.j, b, move.integer)
    elif move.kind == REVERSE:
        add_head(self, splices, a)
        splices.pieces[1], splices.count = Piece(b, self.nodes[a].next, True), 2
        add_tail(self, splices, b)
    elif move.kind == TAILS:
        plan_tail(self, &splices[0], a, b)
        plan_tail(self, &splices[1], b, a)
    else:
        plan_replacement(self, &splices[0], a, b)
        plan_replacement(self, &splices[1], b, a)
    return 1 + (splices[0].route != splices[1].route)


cdef inline void add(const Routes *self, Splice *splice, int32_t a, int32_t b) noexcept nogil:
    """Append the string (a, b]."""
    if a != b:
        splice.pieces[splice.count] = Piece(self.nodes[a].next, b, False)
        splice.count += 1


cdef inline void add_head(const Routes *self, Splice *splice, int32_t last) noexcept nogil:
    splice.pieces[0], splice.count = Piece(start_of(self, splice.route), last, False), 1


cdef inline void add_tail(const Routes *self, Splice *splice, int32_t after) noexcept nogil:
    add(self, splice, after, end_of(self, self.nodes[after].route))


cdef inline void plan_exchange(
    const Routes *self, Splice *splices, int32_t a, int32_t a_last, int32_t b, int32_t b_last
) noexcept nogil:
    """Within one route, the first string must be the earlier."""
    add_head(self, splices, a)
    add(self, splices, b, b_last)
    if splices[0].route == splices[1].route:
        add(self, splices, a_last, b)
    else:
        add_tail(self, splices, a_last)
        splices += 1
        add_head(self, splices, b)
    add(self, splices, a, a_last)
    add_tail(self, splices, b_last)


cdef inline void plan_tail(const Routes *self, Splice *splice, int32_t a, int32_t b) noexcept nogil:
    cdef int32_t ours = end_of(self, splice.route), theirs = end_of(self, self.nodes[b].route)
    add_head(self, splice, a)
    if self.nodes[ours].site == self.nodes[theirs].site:
        add_tail(self, splice, b)
    else:
        add(self, splice, b, self.nodes[theirs].previous)
        add_tail(self, splice, self.nodes[ours].previous)


cdef inline void plan_replacement(
    const Routes *self, Splice *splice, int32_t leaving, int32_t entering
) noexcept nogil:
    """One client leaves a route, and another enters it where the detour is least."""
    cdef const Node *nodes = self.nodes
    cdef int32_t following, node = start_of(self, splice.route), best = node
    cdef int32_t gap = nodes[leaving].previous
    cdef double detour, least = INFINITY
    while node != end_of(self, splice.route):
        following = nodes[leaving if node == gap else node].next
        detour = distance(self.model, nodes[node].site, entering)
        detour += distance(self.model, entering, nodes[following].site)
        if node == gap:
            detour -= distance(self.model, nodes[node].site, nodes[following].site)
        else:
            detour -= nodes[node].leg
        if detour < least:
            least, best = detour, node
        node = following
    if self.sums[best].position < self.sums[leaving].position:
        add_head(self, splice, best)
        add(self, splice, nodes[entering].previous, entering)
        add(self, splice, best, gap)
        add_tail(self, splice, leaving)
    else:
        add_head(self, splice, gap)
        add(self, splice, leaving, best)
        add(self, splice, nodes[entering].previous, entering)
        add_tail(self, splice, best)


cdef inline int32_t step(const Routes *self, const Piece *piece, int32_t node) noexcept nogil:
    return self.nodes[node].previous if piece.reversed else self.nodes[node].next


cdef inline Timing piece_timing(Routes *self, const Piece *piece) noexcept nogil:
    cdef int32_t following, node = piece.first
    cdef double travel
    if piece.last >= end_of(self, 0):
        return timing_from(self, node)
    if not is_client(self, node):
        return timing_up_to(self, piece.last)
    cdef Timing timing = node_timing(self, node)
    while node != piece.last:
        following = step(self, piece, node)
        travel = travel_time(self.model, node, following, distance(self.model, node, following))
        timing, node = join(timing, travel, node_timing(self, following)), following
    return timing


cdef inline Route spliced(Routes *self, const Splice *splice) noexcept nogil:
    """Return what a route would come to. Pairs are not looked at."""
    cdef const Model *model = self.model
    cdef Route route = self.routes[splice.route]
    cdef Timing timing = Timing(0, 0, 0, 0)
    cdef const Piece *piece
    cdef const Sums *low
    cdef const Sums *high
    cdef int32_t k, lowest, site, previous = route.type.depot
    cdef double leg
    route.size, route.load, route.distance = -2, 0, 0  # the start and the end are no clients
    for k in range(splice.count):
        piece = &splice.pieces[k]
        lowest = piece.last if piece.reversed else piece.first
        low, high = &self.sums[lowest], &self.sums[piece.first if piece.reversed else piece.last]
        site = self.nodes[piece.first].site
        leg = distance(model, previous, site)
        route.size += high.position - low.position + 1
        route.load += high.demand - low.demand + model.site[self.nodes[lowest].site].demand
        if piece.reversed:
            route.distance += leg + high.reverse_distance - low.reverse_distance
        else:
            route.distance += leg + high.distance - low.distance
        if model.timed and k:
            leg = travel_time(model, previous, site, leg)
            timing = join(timing, leg, piece_timing(self, piece))
        elif model.timed:
            timing = piece_timing(self, piece)
        previous = self.nodes[piece.last].site
    route.overtime = overtime(route.type, timing)
    return route


cdef inline void score_splices(Routes *self, const posl_move *move, double *cost) noexcept nogil:
    cdef Splice splices[2]
    cdef double exact[LEVELS]
    cdef Route route
    cdef int32_t k
    memcpy(exact, self.totals.cost, sizeof(exact))
    for k in range(plan(self, move, splices)):
        route = spliced(self, &splices[k])
        add_route(exact, &self.routes[splices[k].route], -1)
        add_route(exact, &route, 1)
    report(self.model, exact, cost)


cdef inline bint tails_fit(Routes *self, int32_t a, int32_t b) noexcept nogil:
    """Return whether two routes keep to their loads and times if they exchange their tails."""
    cdef Splice splices[2]
    cdef posl_move move
    cdef Route route
    cdef int32_t k
    move.kind, move.i, move.j = TAILS, a, b
    for k in range(plan(self, &move, splices)):
        route = spliced(self, &splices[k])
        if route.overtime or route.load > route.type.capacity:
            return False
    return True


cdef inline void make_splices(Routes *self, const posl_move *move) noexcept nogil:
    cdef Splice splices[2]
    cdef int32_t ends[3]
    cdef int32_t k, count = plan(self, move, splices)
    ends[0] = 0
    for k in range(count):
        ends[k + 1] = ends[k] + list_clients(self, &splices[k], self.buffer + ends[k])
    for k in range(count):
        empty_route(self, splices[k].route)
    for k in range(count):
        link_all(
            self, self.buffer + ends[k], ends[k + 1] - ends[k], start_of(self, splices[k].route)
        )


cdef inline int32_t list_clients(
    const Routes *self, const Splice *splice, int32_t *clients
) noexcept nogil:
    cdef int32_t k, node, count = 0
    for k in range(splice.count):
        node = splice.pieces[k].first
        while True:
            if is_client(self, node):
                clients[count] = node
                count += 1
            if node == splice.pieces[k].last:
                break
            node = step(self, &splice.pieces[k], node)
    return count
