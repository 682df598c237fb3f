# The violation of a cumulative resource: the use above its capacity, added up over time.
#
# The inputs are the capacity and then each task's start, duration and demand. The constants are
# the first moment and the horizon. The cells hold the inputs as the profile has them, and then the
# profile. Moving a task takes O(the moments that it leaves or enters).

from libc.math cimport INFINITY, NAN
from libc.stdint cimport int32_t, uint64_t

from .state cimport Node, Shape, State, clamped, data_of, index_of, input_of, put, value_of


cdef inline int32_t moment(const State *state, const Node *node, double time) noexcept nogil:
    """The cell of a time."""
    cdef const double *data = data_of(state, node)
    return node.cells + node.count + <int32_t>clamped(time - data[0], 0, data[1])


cdef inline double use(
    State *state, const Node *node, double start, double end, double demand
) noexcept nogil:
    """Add a demand to the profile, and return the change in the violation."""
    cdef double before, capacity = state.cells[node.cells], change = 0
    cdef int32_t cell
    for cell in range(moment(state, node, start), moment(state, node, end) if demand else 0):
        before = state.cells[cell]
        put(state, cell, before + demand)
        change += max(before + demand - capacity, 0.0) - max(before - capacity, 0.0)
    return change


cdef inline double overload(const State *state, const Node *node) noexcept nogil:
    cdef double total = 0
    cdef int32_t cell
    for cell in range(node.cells + node.count, moment(state, node, INFINITY)):
        total += max(state.cells[cell] - state.cells[node.cells], 0.0)
    return total


cdef inline double reset_resource(State *state, const Node *node) noexcept nogil:
    cdef double *cells = state.cells + node.cells
    cdef int32_t k
    for k in range(node.count + <int32_t>data_of(state, node)[1]):
        cells[k] = input_of(state, node, k) if k < node.count else 0
    for k in range(1, node.count, 3):
        use(state, node, cells[k], cells[k] + cells[k + 1], cells[k + 2])
    return overload(state, node)


cdef inline bint change_resource(
    State *state, const Node *node, int32_t slot, double old, double new
) noexcept nogil:
    cdef const double *task = state.cells + node.cells + slot - (slot + 2) % 3
    cdef double change
    if slot == 0:
        change = -overload(state, node)
        put(state, node.cells, new)
        change += overload(state, node)
    elif slot % 3 == 1 and old < new:
        change = use(state, node, old, min(old + task[1], new), -task[2])
        change += use(state, node, max(old + task[1], new), new + task[1], task[2])
    elif slot % 3 == 1:
        change = use(state, node, max(new + task[1], old), old + task[1], -task[2])
        change += use(state, node, new, min(new + task[1], old), task[2])
    else:
        change = use(state, node, task[0], task[0] + task[1], -task[2])
        put(state, node.cells + slot, new)
        change += use(state, node, task[0], task[0] + task[1], task[2])
    put(state, node.cells + slot, new)
    state.pending[index_of(state, node)] += change
    return change != 0


cdef inline double blame_resource(
    State *state, const Node *node, int32_t slot, double wanted, uint64_t salt
) noexcept nogil:
    """A task that runs in an overload should start after it, end before it, or shrink."""
    cdef const double *task = state.cells + node.cells + slot - (slot + 2) % 3
    cdef double capacity = state.cells[node.cells]
    cdef int32_t cell, start, first = -1, last = -1
    if value_of(state, node) == 0:
        return NAN
    if slot == 0:
        return capacity + 1
    start = moment(state, node, task[0])
    for cell in range(start, moment(state, node, task[0] + task[1]) if task[2] else 0):
        if state.cells[cell] > capacity:
            first, last = first if first >= 0 else cell - start, cell - start
    if first < 0:
        return INFINITY
    if slot % 3 == 1:
        return task[0] + (last + 1 if salt & 1 else first - task[1])
    return input_of(state, node, slot) - 1


cdef inline Shape resource_shape() noexcept:
    return Shape(reset_resource, change_resource, NULL, blame_resource)
