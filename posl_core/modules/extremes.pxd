from libc.stdint cimport int32_t, int64_t, uint64_t
from posl_abi cimport posl_host


cdef extern from "extremes.h" nogil:
    uint64_t lowest(int32_t simd, const double *numbers, int32_t count, double *extreme)
    uint64_t highest(int32_t simd, const double *numbers, int32_t count, double *extreme)
    uint64_t lowest_except(
        int32_t simd,
        const double *numbers,
        int32_t count,
        const double *excepted,
        int32_t length,
        double *extreme,
    )
    int32_t draw_among(posl_host *host, int64_t *seen, uint64_t places)
    int32_t lowest_place "__builtin_ctzll"(uint64_t places)
