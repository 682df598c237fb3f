# Invariants over a linear sum: the sum, how far it lies outside a range, and whether it is inside.
# A change takes O(1). The constants are the sum's own and then, if there is one, the range.

from libc.math cimport ceil, fabs, floor, isnan
from libc.stdint cimport int32_t, uint64_t

from .state cimport (
    REAL_SUM,
    WITHIN,
    Node,
    Shape,
    State,
    clamped,
    data_of,
    excess,
    input_of,
    put,
    value_of,
)


cdef inline double added_up(const State *state, const Node *node) noexcept nogil:
    cdef const double *factors = state.graph.factors + node.first
    cdef double total = data_of(state, node)[0]
    cdef int32_t slot
    for slot in range(node.count):
        total += factors[slot] * input_of(state, node, slot)
    return total


cdef inline double of_sum(const State *state, const Node *node, double total) noexcept nogil:
    cdef const double *data = data_of(state, node)
    if node.kind == WITHIN:
        return data[1] <= total <= data[2]
    return excess(total, data[1], data[2])


cdef inline double reset_sum(State *state, const Node *node) noexcept nogil:
    if node.kind == REAL_SUM:
        state.cells[node.cells] = 0
    return added_up(state, node)


cdef inline double reset_range(State *state, const Node *node) noexcept nogil:
    state.cells[node.cells] = added_up(state, node)
    return of_sum(state, node, state.cells[node.cells])


cdef inline double grown(State *state, const Node *node, double change) noexcept nogil:
    """A real sum's cell bounds its rounding error; before that matters it is added up afresh."""
    cdef double total, error
    if node.kind != REAL_SUM:
        put(state, node.cells, state.cells[node.cells] + change)
        return of_sum(state, node, state.cells[node.cells])
    total = value_of(state, node) + change
    error = state.cells[node.cells] + 2e-16 * (fabs(total) + fabs(change))
    if error > 1e-10 + 1e-13 * fabs(total):
        total, error = added_up(state, node), 0
    put(state, node.cells, error)
    return total


cdef inline double term_for(
    State *state, const Node *node, int32_t slot, double need
) noexcept nogil:
    """The value at which one input changes the sum by `need`, or a little more."""
    cdef double step = need / state.graph.factors[node.first + slot]
    if state.graph.nodes[state.graph.inputs[node.first + slot]].whole:
        step = ceil(step - 1e-9) if step > 0 else floor(step + 1e-9)
    return input_of(state, node, slot) + step


cdef inline double blame_sum(
    State *state, const Node *node, int32_t slot, double wanted, uint64_t salt
) noexcept nogil:
    return term_for(state, node, slot, wanted - value_of(state, node))


cdef inline double blame_range(
    State *state, const Node *node, int32_t slot, double wanted, uint64_t salt
) noexcept nogil:
    cdef const double *data = data_of(state, node)
    cdef double total = state.cells[node.cells], goal = clamped(total, data[1], data[2])
    if goal == total:  # it is inside, so it must be wanted outside
        goal = data[2] + 1 if data[2] - total + (salt & 1) <= total - data[1] else data[1] - 1
    elif node.kind != WITHIN and not isnan(wanted):
        goal += wanted if total > goal else -wanted
    elif node.kind == WITHIN and not state.graph.nodes[state.graph.inputs[node.first]].whole:
        goal += -5e-7 if total > goal else 5e-7  # the range was widened by that tolerance
    return term_for(state, node, slot, goal - total)


cdef inline Shape sum_shape() noexcept:
    return Shape(reset_sum, NULL, NULL, blame_sum)


cdef inline Shape fresh_sum_shape() noexcept:
    """A change takes O(inputs), and leaves no rounding error behind."""
    return Shape(reset_sum, NULL, reset_sum, blame_sum)


cdef inline Shape range_shape() noexcept:
    return Shape(reset_range, NULL, NULL, blame_range)
