/* The costs of one player's swaps with 16 others at a time, for a week of up to 16 groups. */
#ifndef SGP_ROW_H
#define SGP_ROW_H

#include <string.h>

#include "posl_abi.h"

/* Each table is indexed by the other player, and may be read 15 bytes past its end. */
typedef struct {
    const uint8_t *known_here; /* the members of our group whom the other has met */
    const uint8_t *repeats, *meetings, *sides;
    const uint8_t *known_there; /* at every `stride` bytes: those of a group whom we have met */
    int32_t stride;
} RowTables;

#if defined(__x86_64__) || defined(__aarch64__)
typedef uint8_t Bytes __attribute__((vector_size(16)));

#ifdef __x86_64__
#include <immintrin.h>
#define TARGET __attribute__((target("avx2")))
#define look_up(table, index) ((Bytes)_mm_shuffle_epi8((__m128i)table, (__m128i)index))
#else
#include <arm_neon.h>
#define TARGET
#define look_up(table, index) ((Bytes)vqtbl1q_u8(table, index))
#endif

TARGET static inline Bytes load(const uint8_t *from) {
    Bytes loaded;
    memcpy(&loaded, from, sizeof(loaded));
    return loaded;
}

TARGET static inline void score_on_lanes(const RowTables *tables, int32_t count, double without,
                                         double *costs) {
    int8_t changes[POSL_MAX_BATCH];
    Bytes there = {0};
    _Pragma("GCC unroll 16") for (int32_t group = 0; group < 16; group++)
        there[group] = tables->known_there[group * tables->stride];
    for (int32_t k = 0; k < count; k += 16) {
        Bytes met = (Bytes)(load(tables->meetings + k) != 0); /* -1 where they have met */
        Bytes change = look_up(there, load(tables->sides + k)) + load(tables->known_here + k) -
                       load(tables->repeats + k) + met + met;
        memcpy(changes + k, &change, sizeof(change));
    }
    int32_t k = 0;
    for (; k + 4 <= count; k += 4) {
#ifdef __x86_64__
        __m128i four = _mm_cvtepi8_epi32(_mm_loadu_si32(changes + k));
        _mm256_storeu_pd(costs + k, _mm256_set1_pd(without) + _mm256_cvtepi32_pd(four));
#else
        for (int32_t lane = k; lane < k + 4; lane++)
            costs[lane] = without + changes[lane];
#endif
    }
    for (; k < count; k++)
        costs[k] = without + changes[k];
}
#else
#define score_on_lanes(tables, count, without, costs) __builtin_unreachable()
#endif

#endif
