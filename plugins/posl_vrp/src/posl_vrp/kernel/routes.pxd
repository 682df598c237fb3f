# A solution: a doubly linked list for each vehicle, which is edited in place and can be undone.
#
# The nodes are the clients, then each vehicle's start, then each vehicle's end. A configuration
# holds the successor of each client and start, with a start standing for its end too. Every
# permutation is one: a route ends at the first start that it meets, and a client that no route
# reaches is not served.
#
# An edit saves what it overwrites, once. `total` prices the edits, and then `keep` or `undo` ends
# them; all three take time in proportion to what changed. Linking or unlinking a client is O(1).
# Running sums are worked out when they are next needed, in O(route). So are timings, but only
# between the latest edit and the node in question: the rest of them stay known.

from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcpy, memset
from posl_abi cimport POSL_NO_MOVE, posl_config, posl_host, posl_move

from .model cimport (
    LATENESS,
    LEVELS,
    MISSING,
    OBJECTIVE,
    OVERLOAD,
    Model,
    Site,
    VehicleType,
    distance,
    travel_time,
)
from .timing cimport Timing, excess, join, timing_of


cdef extern from * nogil:
    int __builtin_ctzll(uint64_t)


cdef enum:  # which of a node's timings are known
    UP_TO = 1
    ONWARDS = 2


cdef struct Node:
    int32_t next, previous
    int32_t route  # -1 if it is not served
    int32_t site
    double leg  # the distance to the next
    bint saved


cdef struct Route:
    const VehicleType *type
    int32_t size
    int32_t broken  # clients whose pair is not served here, in order
    int32_t edited  # a node beside the latest edit
    double demand, distance
    double load  # the highest
    double overtime  # warp, and duration over the limit
    bint scheduled, summed, saved


cdef struct Sums:  # from the start of a route to a node
    int32_t position
    double demand, distance, reverse_distance


cdef struct Totals:
    double cost[LEVELS]
    int32_t served, used


cdef struct SavedNode:
    int32_t index
    Node node


cdef struct SavedRoute:
    int32_t index
    Route route


cdef struct Tour:  # a lone route as an array; see lin_kernighan.pxd
    int32_t *order  # the sites; then each site's place; then a copy of both
    int32_t *place
    int32_t *queue
    char *queued
    int32_t size, head, waiting
    bint built, changed
    uint64_t fingerprint  # of the edges added, less those removed
    double gain


cdef struct Routes:
    const Model *model
    Node *nodes
    Route *routes
    uint64_t *used  # a bit for each vehicle that has clients
    uint64_t *violated  # a bit for each that breaks a limit, as of the last `keep`
    Totals totals, kept

    Timing *up_to  # from the start to each node, inclusive; known for a head of each route
    Timing *onwards  # from each node to the end; known for a tail
    char *known
    double *aboard  # with pairs: the load on leaving each node
    Sums *sums

    SavedNode *saved_nodes
    SavedRoute *saved_routes
    int32_t saved_node_count, saved_route_count
    posl_move trial  # the move that the open edits make
    bint canonical  # whether the values are just as `write_all` would leave them

    Tour tour
    int32_t *buffer  # room for every client, for any one operation
    posl_host dice  # only its random stream is used: a trial's own, seeded by its move


cdef inline Routes *routes_of(const posl_config *config) noexcept nogil:
    """Return a configuration's state, without the trial that may have been left open in it."""
    cdef Routes *self = <Routes *>config.state
    if self.trial.kind != POSL_NO_MOVE:
        undo(self)
    return self


cdef inline int32_t start_of(const Routes *self, int32_t route) noexcept nogil:
    return self.model.clients + route


cdef inline int32_t end_of(const Routes *self, int32_t route) noexcept nogil:
    return self.model.clients + self.model.vehicles + route


cdef inline bint is_client(const Routes *self, int32_t node) noexcept nogil:
    return node < self.model.clients


# Sets of vehicles


cdef inline void set_bit(uint64_t *bits, int32_t k, bint value) noexcept nogil:
    bits[k >> 6] = bits[k >> 6] & ~(<uint64_t>1 << (k & 63)) | <uint64_t>value << (k & 63)


cdef inline bint has_bit(const uint64_t *bits, int32_t k) noexcept nogil:
    return bits[k >> 6] >> (k & 63) & 1


cdef inline int32_t next_bit(
    const uint64_t *bits, int32_t k, int32_t end, bint value
) noexcept nogil:
    """Return the first of k .. end - 1 whose bit has this value, or -1."""
    cdef uint64_t word
    while k < end:
        word = (bits[k >> 6] if value else ~bits[k >> 6]) >> (k & 63)
        if word:
            k += __builtin_ctzll(word)
            return k if k < end else -1
        k = (k | 63) + 1
    return -1


cdef inline int32_t next_used(const Routes *self, int32_t route) noexcept nogil:
    """Return the first vehicle after this one that has clients, or -1."""
    return next_bit(self.used, route + 1, self.model.vehicles, True)


cdef inline int32_t idle_vehicle(const Routes *self, const VehicleType *type) noexcept nogil:
    return next_bit(self.used, type.first, type.first + type.count, False)


# Edits


cdef inline Node *edit_node(Routes *self, int32_t index) noexcept nogil:
    cdef Node *node = &self.nodes[index]
    cdef SavedNode *copy = &self.saved_nodes[self.saved_node_count]
    copy.index, copy.node = index, node[0]
    self.saved_node_count += not node.saved
    node.saved = True
    return node


cdef inline Route *edit_route(Routes *self, int32_t index) noexcept nogil:
    cdef Route *route = &self.routes[index]
    route.scheduled = route.summed = False
    if not route.saved:
        self.saved_routes[self.saved_route_count] = SavedRoute(index, route[0])
        self.saved_route_count += 1
        route.saved = True
    return route


cdef inline void connect(Routes *self, Route *route, int32_t a, int32_t b) noexcept nogil:
    cdef Node *first = edit_node(self, a)
    cdef Node *second = edit_node(self, b)
    cdef double leg = distance(self.model, first.site, second.site)
    route.distance += leg - first.leg
    first.next, first.leg, second.previous, route.edited = b, leg, a, a
    forget_timings(self, a, b)


cdef inline void count_client(Routes *self, int32_t index, int32_t client, int sign) noexcept nogil:
    """Count a client into (1) or out of (-1) a route that is being edited."""
    cdef const Site *site = &self.model.site[client]
    cdef Route *route = &self.routes[index]
    route.size += sign
    route.demand += sign * site.demand
    route.load = route.demand
    set_bit(self.used, index, route.size > 0)
    self.totals.served += sign
    self.totals.cost[MISSING] -= sign * (site.prize == 0)
    self.totals.cost[OBJECTIVE] -= sign * site.prize


cdef inline void link(Routes *self, int32_t client, int32_t after) noexcept nogil:
    """Serve a client right after a node."""
    cdef int32_t index = self.nodes[after].route
    cdef Route *route = edit_route(self, index)
    connect(self, route, client, self.nodes[after].next)
    connect(self, route, after, client)
    self.nodes[client].route = index
    count_client(self, index, client, 1)


cdef inline void unlink(Routes *self, int32_t first, int32_t last) noexcept nogil:
    """Stop serving a string of clients."""
    cdef int32_t index = self.nodes[first].route, beyond = self.nodes[last].next
    cdef Route *route = edit_route(self, index)
    cdef Node *node
    connect(self, route, self.nodes[first].previous, beyond)
    while first != beyond:
        node = edit_node(self, first)
        route.distance -= node.leg
        count_client(self, index, first, -1)
        self.known[first] = 0
        node.route, node.leg, node.next, first = -1, 0, first, node.next


cdef inline void empty_route(Routes *self, int32_t route) noexcept nogil:
    if self.routes[route].size:
        unlink(
            self, self.nodes[start_of(self, route)].next, self.nodes[end_of(self, route)].previous
        )


cdef inline void link_all(
    Routes *self, const int32_t *clients, int32_t count, int32_t after
) noexcept nogil:
    cdef int32_t k
    for k in range(count):
        link(self, clients[k], after)
        after = clients[k]


cdef inline int32_t cut_tail(Routes *self, int32_t after, int32_t *clients) noexcept nogil:
    """Stop serving all that follow a node. List them, and return their number."""
    cdef int32_t count = 0, node = self.nodes[after].next
    while is_client(self, node):
        clients[count], node = node, self.nodes[node].next
        count += 1
    if count:
        unlink(self, clients[0], clients[count - 1])
    return count


cdef inline void exchange_tails(Routes *self, int32_t a, int32_t b) noexcept nogil:
    """Let what follows `a` follow `b`, which is in another route, and the other way round."""
    cdef int32_t first = cut_tail(self, a, self.buffer)
    link_all(self, self.buffer + first, cut_tail(self, b, self.buffer + first), a)
    link_all(self, self.buffer, first, b)


# Schedules and sums


cdef inline double overtime(const VehicleType *type, Timing timing) noexcept nogil:
    return timing.warp + excess(timing.duration, type.max_duration)


cdef inline double leg_time(const Routes *self, int32_t a, int32_t b) noexcept nogil:
    return travel_time(self.model, self.nodes[a].site, self.nodes[b].site, self.nodes[a].leg)


cdef inline Timing node_timing(const Routes *self, int32_t node) noexcept nogil:
    return timing_of(&self.model.site[self.nodes[node].site])


cdef inline Timing timing_up_to(Routes *self, int32_t last) noexcept nogil:
    """From the start of a route to a node that is not its end."""
    cdef int32_t following, node = last
    while not self.known[node] & UP_TO:
        node = self.nodes[node].previous
    cdef Timing timing = self.up_to[node]
    while node != last:
        following = self.nodes[node].next
        timing = join(timing, leg_time(self, node, following), node_timing(self, following))
        self.up_to[following], node = timing, following
        self.known[node] |= UP_TO
    return timing


cdef inline Timing timing_from(Routes *self, int32_t first) noexcept nogil:
    """From a node that is not the start of its route to the end."""
    cdef int32_t previous, node = first
    while not self.known[node] & ONWARDS:
        node = self.nodes[node].next
    cdef Timing timing = self.onwards[node]
    while node != first:
        previous = self.nodes[node].previous
        timing = join(node_timing(self, previous), leg_time(self, previous, node), timing)
        self.onwards[previous], node = timing, previous
        self.known[node] |= ONWARDS
    return timing


cdef inline void forget_timings(Routes *self, int32_t last, int32_t first) noexcept nogil:
    """Forget those that go on from `last` or earlier, and those up to `first` or later."""
    while self.known[last] & ONWARDS:
        self.known[last] ^= ONWARDS
        last = self.nodes[last].previous
    while self.known[first] & UP_TO:
        self.known[first] ^= UP_TO
        first = self.nodes[first].next


cdef inline void schedule(Routes *self, int32_t index) noexcept nogil:
    """Bring a route's overtime, and what its pairs do to it, up to date."""
    cdef Route *route = &self.routes[index]
    cdef int32_t a = route.edited, b = self.nodes[a].next
    cdef Timing timing
    if route.scheduled:
        return
    route.scheduled = True
    if self.model.timed:
        timing = join(timing_up_to(self, a), leg_time(self, a, b), timing_from(self, b))
        route.overtime = overtime(route.type, timing)
    if self.model.paired:
        follow_pairs(self, index)


cdef inline void follow_pairs(Routes *self, int32_t index) noexcept nogil:
    cdef Route *route = &self.routes[index]
    cdef const Site *site
    cdef int32_t node = start_of(self, index), position = 0, pickup
    cdef double aboard = route.demand
    self.aboard[node], route.load, route.broken = aboard, aboard, 0
    sum_up(self, index)
    node = self.nodes[node].next
    while is_client(self, node):
        site, position = &self.model.site[node], position + 1
        aboard += site.change
        self.aboard[node], route.load = aboard, max(route.load, aboard)
        pickup = site.pickup
        route.broken += pickup >= 0 or site.delivery >= 0
        if pickup >= 0 and self.nodes[pickup].route == index:
            route.broken -= 2 * (self.sums[pickup].position < position)
        node = self.nodes[node].next


cdef inline void sum_up(Routes *self, int32_t index) noexcept nogil:
    """Bring a route's running sums up to date."""
    if self.routes[index].summed:
        return
    self.routes[index].summed = True
    cdef const Model *model = self.model
    cdef Sums sums = Sums(0, 0, 0, 0)
    cdef const Node *node = &self.nodes[start_of(self, index)]
    cdef const Node *following
    while sums.position <= self.routes[index].size:
        following = &self.nodes[node.next]
        sums.position += 1
        sums.demand += model.site[following.site].demand
        sums.distance += node.leg
        sums.reverse_distance += (
            node.leg if model.symmetric else distance(model, following.site, node.site)
        )
        self.sums[node.next], node = sums, following


# Ending edits


cdef inline void add_route(double *cost, const Route *route, double sign) noexcept nogil:
    cdef const VehicleType *type = route.type
    if route.size:
        cost[MISSING] += sign * route.broken
        cost[OVERLOAD] += sign * excess(route.load, type.capacity)
        cost[LATENESS] += sign * (route.overtime + excess(route.distance, type.max_distance))
        cost[OBJECTIVE] += sign * (type.fixed_cost + type.distance_cost * route.distance)


cdef inline void total(Routes *self) noexcept nogil:
    """Add what the edited routes cost to the totals. No edit may follow."""
    cdef const SavedRoute *old
    cdef int32_t k
    for k in range(self.saved_route_count):
        old = &self.saved_routes[k]
        schedule(self, old.index)
        add_route(self.totals.cost, &old.route, -1)
        add_route(self.totals.cost, &self.routes[old.index], 1)
        self.totals.used += (self.routes[old.index].size > 0) - (old.route.size > 0)


cdef inline void report(const Model *model, const double *exact, double *cost) noexcept nogil:
    """Give a cost in the user's units."""
    cdef int32_t level
    for level in range(<int32_t>LEVELS):
        cost[level] = exact[level] / model.units[level]


cdef inline void keep(Routes *self) noexcept nogil:
    cdef int32_t k, index
    cdef double cost[LEVELS]
    for k in range(self.saved_node_count):
        self.nodes[self.saved_nodes[k].index].saved = False
    for k in range(self.saved_route_count):
        index = self.saved_routes[k].index
        self.routes[index].saved = False
        memset(cost, 0, sizeof(cost))
        add_route(cost, &self.routes[index], 1)
        set_bit(self.violated, index, cost[MISSING] + cost[OVERLOAD] + cost[LATENESS] > 0)
    self.tour.built = self.tour.built and self.saved_route_count == 0
    self.kept, self.trial.kind = self.totals, POSL_NO_MOVE
    self.saved_node_count = self.saved_route_count = 0


cdef inline void undo(Routes *self) noexcept nogil:
    cdef const SavedRoute *old
    cdef int32_t k, node
    for k in range(self.saved_node_count if self.model.timed else 0):
        node = self.saved_nodes[k].index
        if is_client(self, node):
            forget_timings(self, node, node)
    for k in range(self.saved_node_count):
        self.nodes[self.saved_nodes[k].index] = self.saved_nodes[k].node
    for k in range(self.saved_route_count):
        old = &self.saved_routes[k]
        self.routes[old.index] = old.route
        self.routes[old.index].scheduled = not self.model.paired
        set_bit(self.used, old.index, old.route.size > 0)
    if self.tour.changed:
        k = 2 * self.tour.size
        memcpy(self.tour.order, self.tour.order + k, k * sizeof(int32_t))
        self.tour.changed = False
    self.totals, self.trial.kind = self.kept, POSL_NO_MOVE
    self.saved_node_count = self.saved_route_count = 0


# Configurations


cdef inline int32_t value_of(const Routes *self, int32_t node) noexcept nogil:
    cdef int32_t following = self.nodes[node].next
    return following - self.model.vehicles * (following >= end_of(self, 0))


cdef inline void write_all(const Routes *self, int32_t *values) noexcept nogil:
    cdef int32_t node
    for node in range(end_of(self, 0)):
        values[node] = value_of(self, node)


cdef inline void write_edits(Routes *self, int32_t *values) noexcept nogil:
    cdef int32_t k, node
    if not self.canonical:
        write_all(self, values)
        self.canonical = True
    for k in range(self.saved_node_count):
        node = self.saved_nodes[k].index
        if node < end_of(self, 0):
            values[node] = value_of(self, node)


cdef inline void clear(Routes *self) noexcept nogil:
    """Serve nobody."""
    cdef const Model *model = self.model
    cdef const VehicleType *type
    cdef int32_t k, route, start, end
    memset(&self.totals, 0, sizeof(Totals))
    memset(self.known, 0, end_of(self, model.vehicles))
    for k in range(model.clients):
        self.nodes[k] = Node(k, k, -1, k, 0, False)
        self.totals.cost[MISSING] += model.site[k].prize == 0
        self.totals.cost[OBJECTIVE] += model.site[k].prize
    for k in range(model.type_count):
        type = &model.types[k]
        for route in range(type.first, type.first + type.count):
            start, end = start_of(self, route), end_of(self, route)
            self.nodes[start] = Node(end, start, route, type.depot, 0, False)
            self.nodes[end] = Node(end, start, route, type.depot, 0, False)
            self.routes[route] = Route(type, 0, 0, start, 0, 0, 0, 0, False, False, False)
            if model.timed:
                self.up_to[start] = self.onwards[end] = timing_of(&model.site[type.depot])
                self.known[start], self.known[end] = UP_TO, ONWARDS
    memset(self.used, 0, (model.vehicles + 63) // 64 * sizeof(uint64_t))
    memset(self.violated, 0, (model.vehicles + 63) // 64 * sizeof(uint64_t))
    self.saved_node_count = self.saved_route_count = 0
    self.tour.built = self.tour.changed = False
    keep(self)


cdef inline void read(Routes *self, const int32_t *values) noexcept nogil:
    """Become the solution that a configuration stands for."""
    cdef int32_t route, node
    clear(self)
    for route in range(self.model.vehicles):
        node = start_of(self, route)
        while is_client(self, values[node]):
            link(self, values[node], node)
            node = values[node]
    total(self)
    keep(self)
    self.canonical = True
    for node in range(end_of(self, 0)):
        self.canonical &= values[node] == value_of(self, node)


cdef inline void *take(char **memory, int64_t count, size_t size) noexcept nogil:
    cdef char *part = memory[0]
    memory[0] += (count * size + 63) // 64 * 64
    return part


cdef inline size_t lay_out(Routes *self, const Model *model, char *base) noexcept nogil:
    """Point the arrays into the memory at `base`, and return how much of it they need."""
    cdef int64_t vehicles = model.vehicles, nodes = model.clients + 2 * vehicles
    cdef int64_t cities = model.sites * model.is_tour
    cdef char *memory = base
    self.model = model
    self.nodes = <Node *>take(&memory, nodes, sizeof(Node))
    self.routes = <Route *>take(&memory, vehicles, sizeof(Route))
    self.used = <uint64_t *>take(&memory, vehicles // 64 + 1, sizeof(uint64_t))
    self.violated = <uint64_t *>take(&memory, vehicles // 64 + 1, sizeof(uint64_t))
    self.up_to = <Timing *>take(&memory, nodes * model.timed, sizeof(Timing))
    self.onwards = <Timing *>take(&memory, nodes * model.timed, sizeof(Timing))
    self.known = <char *>take(&memory, nodes, 1)
    self.aboard = <double *>take(&memory, nodes * model.paired, sizeof(double))
    self.sums = <Sums *>take(&memory, nodes, sizeof(Sums))
    self.saved_nodes = <SavedNode *>take(&memory, nodes + 1, sizeof(SavedNode))
    self.saved_routes = <SavedRoute *>take(&memory, vehicles, sizeof(SavedRoute))
    self.buffer = <int32_t *>take(&memory, model.clients, sizeof(int32_t))
    self.tour.size = cities
    self.tour.order = <int32_t *>take(&memory, 4 * cities, sizeof(int32_t))
    self.tour.place = self.tour.order + cities
    self.tour.queue = <int32_t *>take(&memory, cities, sizeof(int32_t))
    self.tour.queued = <char *>take(&memory, cities, 1)
    return memory - base
