# The violations of a table, and of an automaton.

from libc.math cimport INFINITY, NAN
from libc.stdint cimport int32_t, uint64_t

from .state cimport Node, Shape, State, blamed_if, data_of, input_of, put, value_of


# A table's violation is the fewest inputs that differ from one of its tuples. Its constants are
# the number of tuples and then its columns, and a cell counts the differences from each tuple. A
# change takes O(tuples).


cdef inline double fewest_differences(State *state, const Node *node) noexcept nogil:
    cdef double fewest = node.count
    cdef int32_t k
    for k in range(<int32_t>data_of(state, node)[0]):
        fewest = min(fewest, state.cells[node.cells + k])
    return fewest


cdef inline double reset_table(State *state, const Node *node) noexcept nogil:
    cdef const double *data = data_of(state, node)
    cdef int32_t k, slot, count = <int32_t>data[0]
    for k in range(count):
        state.cells[node.cells + k] = 0
        for slot in range(node.count):
            state.cells[node.cells + k] += data[1 + slot * count + k] != input_of(state, node, slot)
    return fewest_differences(state, node)


cdef inline bint change_table(
    State *state, const Node *node, int32_t slot, double old, double new
) noexcept nogil:
    cdef int32_t k, count = <int32_t>data_of(state, node)[0]
    cdef const double *column = data_of(state, node) + 1 + slot * count
    for k in range(count):
        if column[k] == old or column[k] == new:
            put(state, node.cells + k, state.cells[node.cells + k] + 2 * (column[k] == old) - 1)
    return True


cdef inline double blame_table(
    State *state, const Node *node, int32_t slot, double wanted, uint64_t salt
) noexcept nogil:
    cdef int32_t k, row, count = <int32_t>data_of(state, node)[0]
    cdef const double *column = data_of(state, node) + 1 + slot * count
    for k in range(count):
        row = (salt + k) % count
        if state.cells[node.cells + row] == value_of(state, node):
            if column[row] != input_of(state, node, slot):
                return column[row]
    return blamed_if(value_of(state, node) == 0)


# An automaton reads its inputs in turn. Where a symbol leaves no way to acceptance, it counts a
# fault and reads another in its place. A change is followed until the run rejoins the old one.
#
# Constants: the first symbol, the symbols, the states, the first state; then for each position and
# state the next state after each symbol (-1 for a fault), and the symbol that stands in.
# Cells: the first and last position that changed; then the state before each, and its fault.


cdef inline const double *choices_at(
    const State *state, const Node *node, int32_t at
) noexcept nogil:
    cdef const double *data = data_of(state, node)
    cdef double current = state.cells[node.cells + 2 + 2 * at]
    return data + 4 + <size_t>((at * data[2] + current) * (data[1] + 1))


cdef inline double follow(State *state, const Node *node) noexcept nogil:
    cdef const double *data = data_of(state, node)
    cdef const double *choices
    cdef int32_t at, cell, last = <int32_t>state.cells[node.cells + 1]
    cdef double symbol, after, faults = value_of(state, node)
    cdef bint is_fault
    for at in range(<int32_t>state.cells[node.cells], node.count):
        cell, choices = node.cells + 2 + 2 * at, choices_at(state, node, at)
        symbol = input_of(state, node, at) - data[0]
        is_fault = not 0 <= symbol < data[1] or choices[<int32_t>symbol] < 0
        after = choices[<int32_t>(choices[<int32_t>data[1]] if is_fault else symbol)]
        if is_fault != state.cells[cell + 1]:
            faults += 1 if is_fault else -1
            put(state, cell + 1, is_fault)
        if after != state.cells[cell + 2]:
            put(state, cell + 2, after)
        elif at >= last:
            break
    put(state, node.cells, node.count)
    put(state, node.cells + 1, 0)
    return faults


cdef inline double reset_automaton(State *state, const Node *node) noexcept nogil:
    cdef double *cells = state.cells + node.cells
    cdef double before = value_of(state, node)
    cdef int32_t k
    for k in range(2 * node.count + 3):
        cells[k] = 0
    cells[1], cells[2] = node.count, data_of(state, node)[3]
    return follow(state, node) - before


cdef inline bint change_automaton(
    State *state, const Node *node, int32_t slot, double old, double new
) noexcept nogil:
    put(state, node.cells, min(state.cells[node.cells], slot))
    put(state, node.cells + 1, max(state.cells[node.cells + 1], slot))
    return True


cdef inline double blame_automaton(
    State *state, const Node *node, int32_t slot, double wanted, uint64_t salt
) noexcept nogil:
    """A fault is blamed on its own symbol, and on those just before it."""
    cdef const double *data = data_of(state, node)
    cdef const double *faults = state.cells + node.cells + 3
    cdef int32_t at
    if faults[2 * slot]:
        return data[0] + choices_at(state, node, slot)[<int32_t>data[1]]
    for at in range(slot + 1, min(slot + 3, node.count)):
        if faults[2 * at]:
            return NAN
    return INFINITY if value_of(state, node) else NAN


cdef inline Shape table_shape() noexcept:
    return Shape(reset_table, change_table, fewest_differences, blame_table)


cdef inline Shape automaton_shape() noexcept:
    return Shape(reset_automaton, change_automaton, follow, blame_automaton)
