/* The lowest or highest of up to 64 doubles, and a bit mask of the places that hold it. */
#ifndef POSL_EXTREMES_H
#define POSL_EXTREMES_H

#include "posl_abi.h"

#define EXTREME_PLAIN(name, better)                                                                \
    static inline uint64_t name(const double *numbers, int32_t count, double *extreme) {           \
        double found = numbers[0];                                                                 \
        uint64_t places = 0;                                                                       \
        for (int32_t k = 1; k < count; k++)                                                        \
            found = numbers[k] better found ? numbers[k] : found;                                  \
        for (int32_t k = 0; k < count; k++)                                                        \
            places |= (uint64_t)(numbers[k] == found) << k;                                        \
        *extreme = found;                                                                          \
        return places;                                                                             \
    }

EXTREME_PLAIN(lowest_plain, <)
EXTREME_PLAIN(highest_plain, >)

#ifdef __x86_64__
#include <immintrin.h>

/* Needs at least four numbers: the last load overlaps the one before it. */
#define EXTREME_AVX2(name, pick)                                                                   \
    __attribute__((target("avx2"))) static inline uint64_t name(const double *numbers,             \
                                                                int32_t count, double *extreme) {  \
        __m256d tail = _mm256_loadu_pd(numbers + count - 4), even = tail, odd = tail;              \
        int32_t k = 0;                                                                             \
        for (; k + 8 <= count; k += 8) {                                                           \
            even = pick(even, _mm256_loadu_pd(numbers + k));                                       \
            odd = pick(odd, _mm256_loadu_pd(numbers + k + 4));                                     \
        }                                                                                          \
        if (k + 4 < count)                                                                         \
            even = pick(even, _mm256_loadu_pd(numbers + k));                                       \
        __m256d found = pick(even, odd);                                                           \
        found = pick(found, _mm256_permute2f128_pd(found, found, 1));                              \
        found = pick(found, _mm256_permute_pd(found, 5));                                          \
        uint64_t places = (uint64_t)_mm256_movemask_pd(_mm256_cmp_pd(tail, found, _CMP_EQ_OQ))     \
                          << (count - 4);                                                          \
        for (k = 0; k + 4 < count; k += 4) {                                                       \
            __m256d same = _mm256_cmp_pd(_mm256_loadu_pd(numbers + k), found, _CMP_EQ_OQ);         \
            places |= (uint64_t)_mm256_movemask_pd(same) << k;                                     \
        }                                                                                          \
        *extreme = _mm256_cvtsd_f64(found);                                                        \
        return places;                                                                             \
    }

EXTREME_AVX2(lowest_avx2, _mm256_min_pd)
EXTREME_AVX2(highest_avx2, _mm256_max_pd)

#define EXTREME(which, simd, numbers, count, extreme)                                              \
    (simd >= POSL_AVX2 && count >= 4 ? which##_avx2 : which##_plain)(numbers, count, extreme)
#else
#define EXTREME(which, simd, numbers, count, extreme) which##_plain(numbers, count, extreme)
#endif

#define lowest(simd, numbers, count, extreme) EXTREME(lowest, simd, numbers, count, extreme)
#define highest(simd, numbers, count, extreme) EXTREME(highest, simd, numbers, count, extreme)

/* A fair draw among equals that come in groups: `seen` counts those so far, and `places` marks the
 * new ones. Returns the place that takes over, or -1 if the earlier choice stands. */
static inline int32_t draw_among(posl_host *host, int64_t *seen, uint64_t places) {
    if (*seen == 0 && places != 0 && (places & (places - 1)) == 0) {
        *seen = 1;
        return __builtin_ctzll(places);
    }
    for (uint64_t rest = places; rest != 0; rest &= rest - 1)
        ++*seen;
    for (int64_t skip = posl_below(host, *seen); skip > 0 && places != 0; skip--)
        places &= places - 1;
    return places != 0 ? __builtin_ctzll(places) : -1;
}

#endif
