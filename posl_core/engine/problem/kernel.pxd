cimport cython
from libc.stdint cimport int32_t, int64_t
from posl_abi cimport (
    POSL_ASSIGN,
    POSL_DOUBLE,
    POSL_INT32,
    POSL_REVERSE,
    POSL_ROTATE,
    POSL_SWAP,
    posl_move,
    posl_problem,
    posl_rearrange,
)


cdef struct Completed:
    posl_problem problem  # first, so that `host.problem` leads here
    posl_problem given
    size_t element_bytes, config_bytes


@cython.final
cdef class Kernel:
    cdef Completed completed
    cdef object capsule
    cdef readonly bint is_python

    cdef _validate(self)


cdef void read_struct(object capsule, const char *name, void *into, size_t size) except *
cdef bint admits(const posl_problem *problem, const void *values) except -1


cdef inline void apply_move(int32_t element, void *values, const posl_move *move) noexcept nogil:
    """Make a move that is not a problem's own on bare values."""
    cdef int32_t *narrow = <int32_t *>values
    cdef int64_t *wide = <int64_t *>values
    if move.kind == POSL_SWAP and element == POSL_INT32:
        narrow[move.i], narrow[move.j] = narrow[move.j], narrow[move.i]
    elif move.kind == POSL_SWAP:
        wide[move.i], wide[move.j] = wide[move.j], wide[move.i]
    elif move.kind == POSL_ASSIGN:
        store_value(element, values, move.i, move)
    elif move.kind == POSL_REVERSE or move.kind == POSL_ROTATE:
        posl_rearrange(narrow, move)


cdef inline void store_value(
    int32_t element, void *values, int32_t i, const posl_move *move
) noexcept nogil:
    if element == POSL_INT32:
        (<int32_t *>values)[i] = <int32_t>move.integer
    elif element == POSL_DOUBLE:
        (<double *>values)[i] = move.real
    else:
        (<int64_t *>values)[i] = move.integer


cdef inline int64_t value_bits(int32_t element, const void *values, int32_t i) noexcept nogil:
    """Return an element as a move's `integer` would hold it."""
    return (<const int32_t *>values)[i] if element == POSL_INT32 else (<const int64_t *>values)[i]
