# A colouring's state: how many neighbours of each colour each vertex has, and a list of the
# conflicted vertices, which have a neighbour of their own colour. Here colours count from 0.
#
# The counts are kept in one of two ways. `columns` has a byte for each vertex, colour after colour,
# so that a move changes two columns by a row of the adjacency matrix: O(n / 64) vector operations.
# It serves a dense graph while no count can pass 127. `counts` has an integer for each colour,
# vertex after vertex, and a move takes O(degree). Both ways give the same search.

from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from posl_abi cimport posl_config, posl_host

from ._graph cimport Graph


cdef extern from "lanes.h" nogil:
    enum:
        MAX_WORDS

    ctypedef struct Lanes:
        void (*transfer)(uint8_t *, uint8_t *, const uint64_t *, int32_t) noexcept nogil
        int32_t (*list_below)(
            const uint8_t *, const uint8_t *, const uint64_t *, int32_t, int32_t *
        ) noexcept nogil
        int32_t (*draw_least)(const uint8_t *, const uint8_t *, int32_t, posl_host *) noexcept nogil

    Lanes lanes_for(int32_t simd)


cdef struct Table:
    Graph graph
    Lanes lanes
    int32_t palette  # the colours that the search works with
    int32_t *sizes  # of the colour classes

    int32_t *conflicted
    int32_t conflicted_count
    int32_t *places  # of each vertex in `conflicted`, or -1

    bint by_columns
    uint8_t *columns
    int64_t pitch  # of `columns`
    uint64_t *members  # with `columns`, a row of bits for each colour class
    int32_t *counts

    # The last move, for modules that follow the table.
    int64_t version  # rises by 1 with a move, and by more with any other change
    int32_t moved, vacated  # the vertex, and the colour that it left
    int32_t *changed  # the vertices whose place, or whose own colour's count, may have changed
    int32_t changed_count


cdef inline int32_t count_of(const Table *self, int32_t v, int32_t colour) noexcept nogil:
    if self.by_columns:
        return self.columns[colour * self.pitch + v]
    return self.counts[<int64_t>v * self.graph.colours + colour]


cdef inline void cost_after(
    const posl_config *config, int32_t v, int32_t colour, double *cost
) noexcept nogil:
    """Set the cost that giving v this colour would leave."""
    cdef const Table *self = <const Table *>config.state
    cdef int32_t old = (<const int32_t *>config.values)[v] - 1
    cost[0] = config.cost[0] + count_of(self, v, colour) - count_of(self, v, old)
    if self.graph.legal != NULL:
        cost[1] = config.cost[1]
        if colour != old:
            cost[1] += <int>(self.sizes[colour] == 0) - <int>(self.sizes[old] == 1)
