from libc.stdint cimport int32_t, uint8_t, uint16_t
from posl_abi cimport POSL_OWN_MOVE, POSL_SWAP, posl_config, posl_move


cdef extern from "lanes.h" nogil:
    enum:
        MAX_LANE_ORDER, MAX_LANES

    ctypedef struct Recipes:
        uint8_t start[MAX_LANES]
        uint8_t length[MAX_LANES]
        uint8_t step[MAX_LANES]
        uint8_t target[MAX_LANES]
        uint8_t source[MAX_LANES]
        uint8_t lift[MAX_LANES]

    ctypedef void (*Scorer)(int32_t, const uint8_t *, const Recipes *, int32_t, double *) noexcept
    ctypedef void (*Blamer)(int32_t, const uint8_t *, uint16_t *) noexcept
    Scorer scorer_for(int32_t simd)
    Blamer blamer_for(int32_t simd)


cdef enum:
    COLUMN_BITS = 10  # enough for the largest order


cdef enum:
    SHIFT = POSL_OWN_MOVE  # take column i out, and put it back as column j
    ROLL  # on the torus: start from column i, and add j to every value


cdef struct Board:
    uint8_t rows[64]  # on lanes: the values less 1
    int32_t n
    Scorer score  # NULL if the board is too large for lanes, or the processor has none
    Blamer blame
    Recipes *swaps  # on lanes: for each column, its swaps with all columns
    uint16_t *counts  # otherwise: how often each difference occurs at each distance
    int32_t *trial
    uint8_t *seen
    int32_t *errors
    bint errors_known


cdef const int32_t *errors_of(const posl_config *config) noexcept nogil


cdef inline posl_move move_of(int32_t kind, int32_t i, int32_t j) noexcept nogil:
    cdef posl_move move
    move.kind, move.i, move.j, move.k, move.integer = kind, i, j, 0, 0
    return move


cdef inline void set_recipe(
    Recipes *recipes, int32_t lane, int32_t n, posl_move move
) noexcept nogil:
    cdef int32_t i = move.i, j = move.j
    cdef int32_t start = 0, length = n, step = i, target = n, source = 0, lift = j
    if move.kind == POSL_SWAP:
        start, length, step, target, source, lift = j, 1, i - j + n * (i < j), i, j, 0
    elif move.kind == SHIFT and i < j:
        start, length, step, target, source, lift = i, j - i, 1, j, i, 0
    elif move.kind == SHIFT:
        start, length, step, target, source, lift = j + 1, i - j, n - 1, j, i, 0
    recipes.start[lane], recipes.length[lane], recipes.step[lane] = start, length, step
    recipes.target[lane], recipes.source[lane], recipes.lift[lane] = target, source, lift
