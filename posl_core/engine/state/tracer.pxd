cimport cython
from libc.stdint cimport int64_t
from posl_abi cimport POSL_MAX_LEVELS, posl_config

from posl_core.engine.base.memory cimport Arena
from posl_core.engine.problem.kernel cimport Kernel


cdef struct Sample:  # in a frame, the errors and then the values follow
    double seconds
    int64_t iterations, received, adopted
    double cost[POSL_MAX_LEVELS]


cdef struct Reel:
    char *data
    int64_t bytes_each, count, room, stride, due


@cython.final
cdef class Tracer:
    cdef Kernel kernel
    cdef Arena arena
    cdef Reel samples, frames
    cdef int64_t due
    cdef double spent  # on frames

    cdef void sample(
        self, const posl_config *config, double started, int64_t received, int64_t adopted
    ) noexcept nogil
