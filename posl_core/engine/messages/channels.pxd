cimport cython
from libc.stdint cimport int32_t, int64_t
from posl_abi cimport POSL_MAX_LEVELS

from posl_core.engine.base.memory cimport Arena, Buffer


cpdef enum Policy:
    LAST, BEST, QUEUE


cdef struct Letter:
    size_t capacity, size
    double stamp  # when it was sent, if a reader has to choose between senders


cdef struct Ring:
    int64_t published  # messages so far; message k lies in slot k % depth
    double cost, stamp  # of the newest message; only the cost's first level
    char gap_after_head[104]

    int64_t taken  # written by the one reader of a BEST channel
    char gap_after_taken[120]

    Letter **slots
    int64_t depth, keeps
    bint stamped
    char gap_after_layout[96]

    double kept[POSL_MAX_LEVELS]  # the writer's note of what a BEST channel holds


@cython.final
cdef class Channel:
    cdef Ring *ring
    cdef Arena arena
    cdef readonly Policy policy
    cdef int32_t levels

    cdef bint wants(self, const double *cost) noexcept nogil
    cdef char *open(self, size_t size) noexcept nogil
    cdef void close(self) noexcept nogil
    cdef bint post(self, const char *message, size_t size) noexcept nogil


cdef struct Tap:
    Ring *ring
    int64_t cursor  # the first message not yet read


cdef struct Reader:
    Buffer message, spare
    size_t size
    int64_t lock
    bint out_of_memory


@cython.final
cdef class Outlet:
    cdef Tap *taps
    cdef Reader *reader
    cdef Buffer tap_memory
    cdef Arena arena
    cdef int32_t count, levels
    cdef readonly Policy policy
    cdef list channels
    cdef public bint contended

    cdef const char *take(self, double bound, int64_t *received) noexcept nogil
    cdef Tap *_newest(self) noexcept nogil
    cdef const char *_take_last(self, double bound, int64_t *received) noexcept nogil
    cdef const char *_take_best(self, int64_t *received) noexcept nogil
    cdef const char *_take_oldest(self, int64_t *received) noexcept nogil
    cdef int64_t _read(self, Ring *ring, int64_t index, Buffer *into) noexcept nogil
    cdef int64_t _read_newest(self, Tap *tap, Buffer *into) noexcept nogil
