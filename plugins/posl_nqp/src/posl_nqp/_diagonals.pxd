from libc.stdint cimport int32_t, uint8_t


# The queen of column i and row r (from 1) is on diagonals i + r and 3n + r - i.
cdef struct Diagonals:
    int32_t n
    uint8_t *counts  # of queens on each diagonal, up to 255 ...
    int32_t *excess  # ... and the rest; its pages are untouched on any but a contrived board
    bint has_excess
    int32_t *suspects  # at least one queen of each diagonal that has several
    uint8_t *is_suspect  # one bit each
    int32_t suspect_count


cdef inline bint is_attacked(const Diagonals *self, int32_t i, int32_t row) noexcept nogil:
    return self.counts[i + row] > 1 or self.counts[3 * self.n + row - i] > 1


cdef inline void clear_suspect(Diagonals *self, int32_t k) noexcept nogil:
    cdef int32_t i = self.suspects[k]
    self.is_suspect[i >> 3] &= ~(1 << (i & 7))
    self.suspect_count -= 1
    self.suspects[k] = self.suspects[self.suspect_count]
