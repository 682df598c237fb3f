from libc.stdint cimport int32_t, int64_t

from posl_core.engine.base.values cimport Heap, Set, Value


cdef struct Header:
    int32_t type
    int32_t count  # a set's members, a neighbourhood's parts, a pair's configurations, text bytes
    int64_t sender  # its solver's index


cdef size_t packed_size(Heap *heap, const Value *value) noexcept nogil
cdef void pack(Heap *heap, const Value *value, char *message) noexcept nogil
cdef bint unpack(Heap *heap, const char *message, Value *value, bint is_news) noexcept nogil
cdef bint unpack_members(Heap *heap, const char *message, Set *into, bint is_news) noexcept nogil


cdef inline const double *message_cost(const char *message) noexcept nogil:
    """The cost of a configuration, a pair or a cost comes straight after the header."""
    return <const double *>(message + sizeof(Header))
