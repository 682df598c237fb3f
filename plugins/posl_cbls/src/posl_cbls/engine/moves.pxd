# What the neighbourhoods share: making moves, domains with holes, and lists of moves.

from libc.math cimport floor, pow
from libc.stdint cimport int32_t, int64_t
from posl_abi cimport (
    POSL_ASSIGN,
    POSL_DOUBLE,
    posl_below,
    posl_host,
    posl_move,
    posl_neighbourhood,
)

from .state cimport Graph, State, clamped


cdef inline posl_move assignment(const State *state, int32_t i, double value) noexcept nogil:
    cdef posl_move move
    move.kind, move.i, move.j, move.k = POSL_ASSIGN, i, 0, 0
    if state.host.problem.element == POSL_DOUBLE:
        move.real = value
    else:
        move.integer = <int64_t>value
    return move


cdef inline posl_move compound(int32_t kind, int32_t i, int32_t j, int32_t k) noexcept nogil:
    cdef posl_move move
    move.kind, move.i, move.j, move.k, move.integer = kind, i, j, k, -1
    return move


cdef inline bint is_binary(const Graph *graph, int32_t i) noexcept nogil:
    return graph.nodes[i].whole and graph.upper[i] - graph.lower[i] == 1


cdef inline double domain_size(const Graph *graph, int32_t i) noexcept nogil:
    """For a real variable, a very large number."""
    if graph.domain_starts[i + 1] > graph.domain_starts[i]:
        return graph.domain_starts[i + 1] - graph.domain_starts[i]
    return graph.upper[i] - graph.lower[i] + 1 if graph.nodes[i].whole else 1e15


cdef inline double nth_value(const Graph *graph, int32_t i, int64_t n) noexcept nogil:
    if graph.domain_starts[i + 1] > graph.domain_starts[i]:
        return graph.domains[graph.domain_starts[i] + n]
    if graph.nodes[i].whole:
        return graph.lower[i] + n
    return graph.lower[i] + n / 1e15 * (graph.upper[i] - graph.lower[i])


cdef inline double random_value(posl_host *host, const Graph *graph, int32_t i) noexcept nogil:
    return nth_value(graph, i, posl_below(host, <int64_t>domain_size(graph, i)))


cdef inline double snapped(
    const Graph *graph, int32_t i, double value, bint upwards
) noexcept nogil:
    """The nearest value of the domain, looking one way first."""
    cdef int32_t middle, low = graph.domain_starts[i], high = graph.domain_starts[i + 1] - 1
    if graph.nodes[i].whole:
        value = -floor(-value) if upwards else floor(value)
    if high < low:
        return clamped(value, graph.lower[i], graph.upper[i])
    while low < high:
        middle = (low + high + (not upwards)) >> 1
        if upwards and graph.domains[middle] < value:
            low = middle + 1
        elif upwards:
            high = middle
        elif graph.domains[middle] > value:
            high = middle - 1
        else:
            low = middle
    return graph.domains[low]


cdef inline bint admits(const Graph *graph, int32_t i, double value) noexcept nogil:
    return snapped(graph, i, value, True) == value


cdef inline double stepped(
    const Graph *graph, int32_t i, double value, bint upwards, double share
) noexcept nogil:
    """A value on one side, at a distance whose logarithm is that share of the room's."""
    cdef double room = graph.upper[i] - value if upwards else value - graph.lower[i]
    cdef double least = 1 if graph.nodes[i].whole else 1e-4 * min(room, 1.0)
    cdef double step = least * pow(room / least, share * share) if room > least else room
    return snapped(graph, i, value + (step if upwards else -step), upwards)


# A listing is a neighbourhood's moves, spelt out. It may know their gains under the current
# weights, which spares the weighted selection from working them out again.


cdef struct Entry:
    posl_move move
    double gain


cdef struct Listing:
    int64_t count, room
    Entry *entries


cdef inline Listing new_listing(posl_neighbourhood *hood, int64_t room) noexcept nogil:
    cdef Entry *entries = <Entry *>hood.centre.host.reserve(hood, room * sizeof(Entry))
    return Listing(0, room if entries != NULL else 0, entries)


cdef inline void offer(Listing *listing, posl_move move, double gain) noexcept nogil:
    if listing.count < listing.room:
        listing.entries[listing.count].move = move
        listing.entries[listing.count].gain = gain
        listing.count += 1
