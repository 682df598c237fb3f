# What the kernels of many problems need, on top of the ABI. All of it is inline.

from libc.stdint cimport int32_t, uint64_t
from posl_abi cimport posl_host, posl_random


# The two variables most to blame among those offered, found without a branch. A key is an error
# followed by the variable's index xor a random mask, so that ties go another way each time.
cdef struct posl_culprits:
    uint64_t worst, second  # keys
    uint64_t mask
    int32_t bits  # of an index


cdef inline posl_culprits posl_no_culprits(posl_host *host, int32_t bits) noexcept nogil:
    """Begin to compare variables whose indices are below 2 ** `bits`."""
    return posl_culprits(0, 0, posl_random(host) & ((<uint64_t>1 << bits) - 1), bits)


cdef inline void posl_blame(posl_culprits *culprits, int32_t i, uint64_t error) noexcept nogil:
    """Offer variable i."""
    cdef uint64_t key = error << culprits.bits | (i ^ culprits.mask)
    culprits.second = max(culprits.second, min(culprits.worst, key))
    culprits.worst = max(culprits.worst, key)


cdef inline int32_t posl_culprit(const posl_culprits *culprits, bint second) noexcept nogil:
    """Return the variable most to blame, or the `second` one. So many must have been offered."""
    cdef uint64_t key = culprits.second if second else culprits.worst
    return (key ^ culprits.mask) & ((<uint64_t>1 << culprits.bits) - 1)


# The inverse of a permutation: places[values[i]] is i.

cdef inline void posl_invert(const int32_t *values, int32_t size, int32_t *places) noexcept nogil:
    """Note the place of each value."""
    cdef int32_t i
    for i in range(size):
        places[values[i]] = i


cdef inline void posl_swap(int32_t *values, int32_t *places, int32_t i, int32_t j) noexcept nogil:
    """Exchange two values, and note their new places."""
    cdef int32_t first = values[i], second = values[j]
    values[i], values[j] = second, first
    places[second], places[first] = i, j
