from libc.stdint cimport int64_t

from posl_core.engine.base.values cimport Value
from posl_core.engine.nodes.node cimport Part


cdef class Term(Part):
    # A comparison of a counter with a constant, which most conditions are, needs no call: it
    # holds when the counter lies from `lowest` to `highest`.
    cdef const int64_t *cell
    cdef int64_t lowest, highest

    cdef double evaluate(self, const Value *value) noexcept nogil


cdef inline bint holds(Term term, const Value *value) noexcept nogil:
    if term.cell != NULL:
        return term.lowest <= term.cell[0] <= term.highest
    return term.evaluate(value) != 0
