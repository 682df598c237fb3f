/* The kernels of lanes.h, for vectors of WIDTH bytes. */

#define Bytes NAMED(Bytes)
#define INLINE TARGET static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 28")

typedef uint8_t Bytes __attribute__((vector_size(WIDTH)));

INLINE Bytes NAMED(load)(const uint8_t *from) {
    Bytes loaded;
    memcpy(&loaded, from, WIDTH);
    return loaded;
}

/* The operations that vector extensions lack. `look_up` gives table[index], for indices below 32. */
#if WIDTH == 16
INLINE Bytes NAMED(least)(Bytes a, Bytes b) { return (Bytes)vminq_u8(a, b); }

INLINE Bytes NAMED(look_up)(const uint8_t *table, Bytes index) {
    return (Bytes)vqtbl2q_u8((uint8x16x2_t){{vld1q_u8(table), vld1q_u8(table + 16)}}, index);
}
#else
#if WIDTH == 32
#define Native __m256i
#define X86(operation) _mm256_##operation
#define REPEAT_16(from) _mm256_broadcastsi128_si256(_mm_loadu_si128((const __m128i *)(from)))
#else
#define Native __m512i
#define X86(operation) _mm512_##operation
#define REPEAT_16(from) _mm512_broadcast_i32x4(_mm_loadu_si128((const __m128i *)(from)))
#endif
INLINE Bytes NAMED(least)(Bytes a, Bytes b) { return (Bytes)X86(min_epu8)((Native)a, (Native)b); }

INLINE Bytes NAMED(look_up)(const uint8_t *table, Bytes index) {
    /* A shuffle reads 16 bytes, and gives 0 where the index has its top bit set. */
    return (Bytes)X86(shuffle_epi8)(REPEAT_16(table), (Native)(index + 112)) |
           (Bytes)X86(shuffle_epi8)(REPEAT_16(table + 16), (Native)(index - 16));
}
#endif

/* x mod n, for x below 2n. */
INLINE Bytes NAMED(wrap)(Bytes x, uint8_t n) { return NAMED(least)(x, x - n); }

INLINE void NAMED(rearrange)(int32_t n, const uint8_t *rows, const Recipes *recipes, int32_t first,
                             Bytes *columns) {
    Bytes start = NAMED(load)(recipes->start + first), length = NAMED(load)(recipes->length + first);
    Bytes step = NAMED(load)(recipes->step + first), lift = NAMED(load)(recipes->lift + first);
    Bytes target = NAMED(load)(recipes->target + first);
    Bytes source = NAMED(load)(recipes->source + first), here = {0};
    for (int32_t k = 0; k < n; k++, here += 1) {
        Bytes shifted = NAMED(wrap)(here + (step & (Bytes)(here - start < length)), n);
        Bytes is_target = (Bytes)(here == target);
        Bytes from = (source & is_target) | (shifted & ~is_target);
        columns[k] = NAMED(wrap)(NAMED(look_up)(rows, from) + lift, n);
    }
}

/* How many of the `length` differences at distance d equal an earlier one. Unrolling keeps the
 * differences in registers. */
INLINE Bytes NAMED(repeats)(const Bytes *columns, int32_t d, int32_t length) {
    Bytes differences[MAX_LANE_ORDER - 1], repeats = {0};
    const Bytes *ahead = columns + d;
    differences[0] = ahead[0] - columns[0];
    UNROLLED for (int32_t i = 1; i < MAX_LANE_ORDER - 1; i++) {
        if (i == length)
            break;
        Bytes difference = differences[i] = ahead[i] - columns[i];
#if WIDTH == 64
        /* Full-width comparisons all run on one port, so a third go to the other, as xor and min. */
        Bytes nearest = difference ^ differences[0];
        __mmask64 fresh = ~(__mmask64)0;
        UNROLLED for (int32_t j = 1; j < i; j++) {
            if (j % 3 == 0)
                nearest = NAMED(least)(nearest, difference ^ differences[j]);
            else
                fresh = _mm512_mask_cmpneq_epi8_mask(fresh, (Native)difference,
                                                     (Native)differences[j]);
        }
        fresh = _mm512_mask_test_epi8_mask(fresh, (Native)nearest, (Native)nearest);
        repeats = (Bytes)_mm512_mask_add_epi8((Native)repeats, fresh, (Native)repeats,
                                              _mm512_set1_epi8(-1));
#else
        Bytes seen = {0};
        UNROLLED for (int32_t j = 0; j < i; j++)
            seen |= (Bytes)(difference == differences[j]);
        repeats -= seen;
#endif
    }
    return WIDTH == 64 ? repeats + (uint8_t)(length - 1) : repeats;
}

/* The cost is n^2 * sum(repeats) - sum(d^2 * repeats), because both sums fit in 16 bits. */
TARGET static inline void NAMED(score)(int32_t n, const uint8_t *rows, const Recipes *recipes,
                                int32_t count, double *costs) {
    for (int32_t first = 0; first < count; first += WIDTH) {
        Bytes columns[MAX_LANE_ORDER];
        uint16_t total[WIDTH] = {0}, discount[WIDTH] = {0};
        NAMED(rearrange)(n, rows, recipes, first, columns);
        for (int32_t d = 1; 2 * d < n; d++) {
            uint8_t repeats[WIDTH];
            const Bytes *hidden = columns;
            __asm__("" : "+r"(hidden) : "r"(d)); /* or the compiler hoists, and spills, every load */
            Bytes found = NAMED(repeats)(hidden, d, n - d);
            memcpy(repeats, &found, WIDTH);
            for (int32_t lane = 0; lane < WIDTH; lane++) {
                total[lane] += repeats[lane];
                discount[lane] += (uint16_t)(d * d) * repeats[lane];
            }
        }
        double spare[WIDTH], *out = count - first >= WIDTH ? costs + first : spare;
        for (int32_t lane = 0; lane < WIDTH; lane++)
            out[lane] = n * n * total[lane] - discount[lane];
        if (out == spare)
            memcpy(costs + first, spare, (count - first) * sizeof(double));
    }
}

#if WIDTH <= 32
/* Here a lane is a place in the triangle's row. A difference that occurs twice or more blames the
 * columns at both of its ends. */
TARGET static inline void NAMED(blame)(int32_t n, const uint8_t *rows, uint16_t *errors) {
    static const uint8_t places[32] = {0,  1,  2,  3,  4,  5,  6,  7,  8,  9,  10,
                                       11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21,
                                       22, 23, 24, 25, 26, 27, 28, 29, 30, 31};
    uint8_t differences[MAX_LANE_ORDER / 2][32], clashes[MAX_LANE_ORDER / 2][48];
    uint16_t sums[32] = {0};
    for (int32_t d = 1; 2 * d < n; d++)
        for (int32_t at = 0; at < 32; at += WIDTH) {
            Bytes difference = NAMED(load)(rows + at + d) - NAMED(load)(rows + at);
            memcpy(differences[d] + at, &difference, WIDTH);
        }
    for (int32_t d = 1; 2 * d < n; d++) {
        memset(clashes[d], 0, 16);
        for (int32_t at = 0; at < 32; at += WIDTH) {
            Bytes difference = NAMED(load)(differences[d] + at), equals = {0};
            UNROLLED for (int32_t j = 0; j < MAX_LANE_ORDER - 1; j++) {
                if (j == n - d)
                    break;
                equals -= (Bytes)(difference == differences[d][j]);
            }
            Bytes clash = (Bytes)(equals > 1) & (Bytes)(NAMED(load)(places + at) < (uint8_t)(n - d));
            clash &= 1;
            memcpy(clashes[d] + 16 + at, &clash, WIDTH);
        }
    }
    for (int32_t d = 1; 2 * d < n; d++) {
        const uint8_t *left = clashes[d] + 16, *right = left - d;
        for (int32_t i = 0; i < 32; i++)
            sums[i] += (uint16_t)(n * n - d * d) * (uint8_t)(left[i] + right[i]);
    }
    memcpy(errors, sums, sizeof(sums));
}
#endif

#undef Bytes
#undef INLINE
#undef NAMED
#undef Native
#undef REPEAT_16
#undef TARGET
#undef UNROLLED
#undef WIDTH
#undef X86
