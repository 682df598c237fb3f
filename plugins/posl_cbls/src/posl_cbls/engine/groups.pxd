# Finding one's way about a group of variables, for the moves that keep its constraint true.

from libc.stdint cimport int32_t

from .moves cimport admits
from .state cimport Group, State, clamped


cdef inline int32_t holder_from(
    const State *state, const Group *group, double value, int32_t other_than, int32_t at
) noexcept nogil:
    """Return a member that has a value, looking from a place on, or -1."""
    cdef const int32_t *members = state.graph.members + group.first
    cdef int32_t _
    for _ in range(group.count):
        if state.cells[members[at]] == value and members[at] != other_than:
            return members[at]
        at = at + 1 if at + 1 < group.count else 0
    return -1


cdef inline bint may_swap(const State *state, int32_t i, int32_t j) noexcept nogil:
    cdef double mine = state.cells[i], theirs = state.cells[j]
    return mine != theirs and admits(state.graph, i, theirs) and admits(state.graph, j, mine)


cdef inline int32_t next_member(const State *state, const Group *group, int32_t i) noexcept nogil:
    cdef int32_t place = <int32_t>clamped(state.cells[i] - group.base, 0, group.count - 1)
    return state.graph.members[group.first + place]


cdef inline bint would_split(
    const State *state, const Group *group, int32_t i, int32_t j
) noexcept nogil:
    """Whether two nodes that are left out of a subcircuit would make a second tour if swapped."""
    cdef int32_t k
    if next_member(state, group, i) != i or next_member(state, group, j) != j:
        return False
    for k in range(group.count):
        if state.cells[state.graph.members[group.first + k]] != group.base + k:
            return True
    return False


cdef inline bint enters_or_leaves(
    const State *state, const Group *group, int32_t i, int32_t j
) noexcept nogil:
    """Whether i taking j's successor puts a node into a subcircuit or out of it, by a swap."""
    cdef int32_t first = next_member(state, group, j)
    return first == j or first == i or next_member(state, group, i) == i


cdef inline bint may_rotate(const State *state, int32_t i, int32_t j, int32_t k) noexcept nogil:
    return admits(state.graph, j, state.cells[k]) and admits(state.graph, k, state.cells[i])


cdef inline bint may_reverse(
    const State *state, const Group *group, int32_t i, int32_t last
) noexcept nogil:
    """Whether a path leads from i's successor to another node, and may be turned round."""
    cdef const double *x = state.cells
    cdef double before = x[last]
    cdef int32_t _, at = next_member(state, group, i), k = i
    for _ in range(group.count):
        if at == i or not admits(state.graph, at, before):
            return False
        if not 0 <= x[k] - group.base < group.count:
            return False
        if at == last:
            return True
        before, k, at = x[k], at, next_member(state, group, at)
    return False
