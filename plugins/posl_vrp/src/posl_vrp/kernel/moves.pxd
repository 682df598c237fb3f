# The problem's own moves. Fields name nodes; a string (a, b] is what follows a, up to b.

from libc.stdint cimport uint8_t, uint32_t
from posl_abi cimport POSL_OWN_MOVE


cdef enum:
    EXCHANGE = POSL_OWN_MOVE  # the strings (i, j] and (k, integer], of which one may be empty
    REVERSE  # the string (i, j]
    TAILS  # exchange what follows i and j
    SWAP_STAR  # clients i and j go to the best places in each other's routes
    RUIN  # see `Ruin`
    KICK  # at site i, with walks of j steps; then Lin-Kernighan to depth k. `integer` is the seed


cdef struct Ruin:  # it has the size of a posl_move
    int kind, centre
    uint8_t removed, longest  # the mean number of clients removed, and the longest string
    uint8_t blink, tails  # chances, in 256ths
    uint32_t seed
    float overload_weight, lateness_weight  # in the kernel's units
