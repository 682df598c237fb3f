# Invariants that count values. Each has a table over a range of values, so a change takes O(1).
# The first two constants are that range's start and length.

from libc.math cimport INFINITY, NAN
from libc.stdint cimport int32_t, uint64_t

from .state cimport (
    Node,
    Shape,
    State,
    blamed_if,
    data_of,
    index_of,
    input_of,
    put,
    value_of,
    wake,
)


cdef inline int32_t place_in_range(const double *data, double value) noexcept nogil:
    return <int32_t>(value - data[0]) if data[0] <= value < data[0] + data[1] else -1


# A hub sends each input's factor to the *part* of that input's value. So a part is a count, or a
# bin's load. The hub's further constants are the parts' nodes, or -1; a part's is its value.


cdef inline int32_t part_for(const State *state, const Node *hub, double value) noexcept nogil:
    cdef int32_t place = place_in_range(data_of(state, hub), value)
    return <int32_t>data_of(state, hub)[2 + place] if place >= 0 else -1


cdef inline double reset_hub(State *state, const Node *node) noexcept nogil:
    cdef const double *data = data_of(state, node)
    cdef int32_t k, part
    for k in range(<int32_t>data[1]):
        if data[2 + k] >= 0:
            state.cells[<int32_t>data[2 + k]] = 0
    for k in range(node.count):
        part = part_for(state, node, input_of(state, node, k))
        if part >= 0:
            state.cells[part] += state.graph.factors[node.first + k]
    return 0


cdef inline bint change_hub(
    State *state, const Node *node, int32_t slot, double old, double new
) noexcept nogil:
    cdef int32_t left = part_for(state, node, old), entered = part_for(state, node, new)
    if left >= 0:
        state.pending[left] -= state.graph.factors[node.first + slot]
        wake(state, left)
    if entered >= 0:
        state.pending[entered] += state.graph.factors[node.first + slot]
        wake(state, entered)
    return False


cdef inline double reset_part(State *state, const Node *node) noexcept nogil:
    return value_of(state, node)  # its hub has just set it


cdef inline double blame_part(
    State *state, const Node *node, int32_t slot, double wanted, uint64_t salt
) noexcept nogil:
    """A part shares its hub's inputs."""
    cdef double own = data_of(state, node)[0]
    cdef double rise = (wanted - value_of(state, node)) * state.graph.factors[node.first + slot]
    if input_of(state, node, slot) == own:
        return INFINITY if rise >= 0 else NAN
    return INFINITY if rise <= 0 else own


cdef enum:
    # The third constant of a census says what it gives. The fourth is a value that it ignores.
    REPEATS, EQUAL_PAIRS, VALUES


cdef inline int32_t census_cell(const State *state, const Node *node, double value) noexcept nogil:
    cdef const double *data = data_of(state, node)
    cdef int32_t place = place_in_range(data, value)
    return node.cells + place if place >= 0 and value != data[3] else -1


cdef inline double worth(const State *state, const Node *node, double others) noexcept nogil:
    """What one more holder of a value adds, if it has so many already."""
    cdef int mode = <int>data_of(state, node)[2]
    return others if mode == EQUAL_PAIRS else (others > 0) == (mode == REPEATS)


cdef inline double reset_census(State *state, const Node *node) noexcept nogil:
    cdef double total = 0
    cdef int32_t k, cell
    for k in range(<int32_t>data_of(state, node)[1]):
        state.cells[node.cells + k] = 0
    for k in range(node.count):
        cell = census_cell(state, node, input_of(state, node, k))
        if cell >= 0:
            total += worth(state, node, state.cells[cell])
            state.cells[cell] += 1
    return total


cdef inline bint change_census(
    State *state, const Node *node, int32_t slot, double old, double new
) noexcept nogil:
    cdef int32_t left = census_cell(state, node, old), entered = census_cell(state, node, new)
    cdef double change = 0
    if left >= 0:
        put(state, left, state.cells[left] - 1)
        change -= worth(state, node, state.cells[left])
    if entered >= 0:
        change += worth(state, node, state.cells[entered])
        put(state, entered, state.cells[entered] + 1)
    state.pending[index_of(state, node)] += change
    return change != 0


cdef inline double blame_census(
    State *state, const Node *node, int32_t slot, double wanted, uint64_t salt
) noexcept nogil:
    """A value that is shared should give way to one that is free, if one is near at hand."""
    cdef const double *data = data_of(state, node)
    cdef int32_t k, place, cell = census_cell(state, node, input_of(state, node, slot))
    cdef bint spread = (wanted < value_of(state, node)) != (data[2] == VALUES)
    if not spread:
        return input_of(state, node, salt % node.count)
    if cell < 0 or state.cells[cell] < 2:
        return blamed_if(False)
    for k in range(min(<int32_t>data[1], 32)):
        place = (salt + k) % <uint64_t>data[1]
        if state.cells[node.cells + place] == 0:
            return data[0] + place
    return blamed_if(True)


cdef inline Shape hub_shape() noexcept:
    return Shape(reset_hub, change_hub, NULL, NULL)


cdef inline Shape part_shape() noexcept:
    return Shape(reset_part, NULL, NULL, blame_part)


cdef inline Shape census_shape() noexcept:
    return Shape(reset_census, change_census, NULL, blame_census)
