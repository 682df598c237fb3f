# The instance as native code sees it, and what several modules do with a colouring.

from libc.stdint cimport int32_t, uint64_t
from libc.string cimport memset
from posl_abi cimport posl_below, posl_halted, posl_host


cdef enum:
    UNCOLOURED = 0  # colours count from 1


cdef struct Graph:
    int32_t vertices
    const int32_t *starts  # the neighbours of v are those from starts[v] up to starts[v + 1]
    const int32_t *neighbours
    int32_t max_degree
    const uint64_t *matrix  # a bit for each pair of vertices, or NULL if the graph is sparse
    int32_t words  # in each row of the matrix
    int32_t colours  # the highest that a vertex may have
    const int32_t *legal  # when colours are minimised, a legal colouring; otherwise NULL


cdef inline int32_t *integers(object array) except? NULL:
    """Return the data of a contiguous NumPy array of 32-bit integers."""
    if array.dtype != "int32" or not array.flags.c_contiguous:
        raise TypeError("the kernel needs contiguous arrays of int32")
    return <int32_t *><size_t>array.ctypes.data


cdef inline const Graph *graph_of(const posl_host *host) noexcept nogil:
    return <const Graph *>host.problem.model


cdef inline int32_t palette_of(const Graph *graph, const int32_t *colours) noexcept nogil:
    """Return how many colours a search from this colouring works with."""
    cdef int32_t v, highest = 1
    if graph.legal == NULL:
        return graph.colours
    for v in range(graph.vertices):
        highest = max(highest, colours[v])
    return highest


cdef inline int32_t wanted_colours(const posl_host *host) noexcept nogil:
    """Return the most colours with which a legal colouring would be news to this solver."""
    if graph_of(host).legal == NULL or host.best[0] > 0:
        return graph_of(host).colours
    return max(<int32_t>host.best[1] - 1, 1)


cdef inline void colour_the_rest(
    posl_host *host, int32_t *colours, int32_t palette, int32_t *tally
) noexcept nogil:
    """Give each uncoloured vertex the colour that fewest of its neighbours have."""
    cdef const Graph *graph = graph_of(host)
    cdef int32_t v, e, colour, ties
    for v in range(graph.vertices):
        if colours[v] != UNCOLOURED or posl_halted(host):
            continue
        memset(tally, 0, (palette + 1) * sizeof(int32_t))
        for e in range(graph.starts[v], graph.starts[v + 1]):
            tally[colours[graph.neighbours[e]]] += 1
        colours[v] = ties = 1
        for colour in range(2, palette + 1):
            if tally[colour] <= tally[colours[v]]:
                ties = ties + 1 if tally[colour] == tally[colours[v]] else 1
                if posl_below(host, ties) == 0:
                    colours[v] = colour


cdef inline void sort_by_colour(
    const Graph *graph, const int32_t *colours, int32_t *starts, int32_t *members
) noexcept nogil:
    """List the class of colour c in `members`, from starts[c] up to starts[c + 1]."""
    cdef int32_t v, colour
    memset(starts, 0, (graph.colours + 2) * sizeof(int32_t))
    for v in range(graph.vertices):
        starts[colours[v]] += 1
    for colour in range(graph.colours + 1):
        starts[colour + 1] += starts[colour]
    for v in range(graph.vertices):
        starts[colours[v]] -= 1
        members[starts[colours[v]]] = v
