/* The lowest or highest of 1 to 64 doubles. Each function returns a bit mask of the places that
 * hold it. `lowest_except` passes over the numbers in a list of up to 64. */
#ifndef POSL_EXTREMES_H
#define POSL_EXTREMES_H

#include <math.h>

#include "posl_abi.h"

/* Builds the three functions from an instruction set's `places`, `most` and `least_above`. */
#define EXTREMES(set, target)                                                                      \
    target static inline uint64_t highest_##set(const double *numbers, int32_t count,              \
                                                double *extreme) {                                 \
        return places_##set(numbers, count, *extreme = most_##set(numbers, count));                \
    }                                                                                              \
    target static inline uint64_t lowest_##set(const double *numbers, int32_t count,               \
                                               double *extreme) {                                  \
        return places_##set(numbers, count, *extreme = least_above_##set(numbers, count, NULL));   \
    }                                                                                              \
    target static inline uint64_t lowest_except_##set(const double *numbers, int32_t count,        \
                                                      const double *list, int32_t length,          \
                                                      double *extreme) {                           \
        double found = least_above_##set(numbers, count, NULL);                                    \
        while (places_##set(list, length, found) && found < INFINITY)                              \
            found = least_above_##set(numbers, count, &found);                                     \
        return places_##set(numbers, count, *extreme = found);                                     \
    }

static inline uint64_t places_plain(const double *numbers, int32_t count, double wanted) {
    uint64_t places = 0;
    for (int32_t k = 0; k < count; k++)
        places |= (uint64_t)(numbers[k] == wanted) << k;
    return places;
}

static inline double most_plain(const double *numbers, int32_t count) {
    double found = numbers[0];
    for (int32_t k = 1; k < count; k++)
        found = numbers[k] > found ? numbers[k] : found;
    return found;
}

static inline double least_above_plain(const double *numbers, int32_t count, const double *floor) {
    double found = INFINITY;
    for (int32_t k = 0; k < count; k++) {
        double number = floor == NULL || numbers[k] > *floor ? numbers[k] : INFINITY;
        found = number < found ? number : found;
    }
    return found;
}

EXTREMES(plain, )

#ifdef __x86_64__
#include <immintrin.h>

/* These need four numbers or more: the last load overlaps the one before it. */
#define AVX2 __attribute__((target("avx2")))

AVX2 static inline uint64_t places_avx2(const double *numbers, int32_t count, double wanted) {
    __m256d all = _mm256_set1_pd(wanted);
#define EQUAL_AT(k) _mm256_movemask_pd(_mm256_cmp_pd(all, _mm256_loadu_pd(numbers + (k)), _CMP_EQ_OQ))
    uint64_t places = (uint64_t)EQUAL_AT(count - 4) << (count - 4);
    _Pragma("GCC unroll 15") for (int32_t k = 0; k < 60; k += 4) {
        if (k + 4 >= count)
            break;
        places |= (uint64_t)EQUAL_AT(k) << k;
    }
    return places;
}

/* Two running extremes halve the chain of dependent instructions. */
#define REDUCE(pick, start, load)                                                                  \
    __m256d found[2] = {start, pick(load(count - 4), start)};                                      \
    _Pragma("GCC unroll 15") for (int32_t k = 0; k < 15; k++) {                                    \
        if (4 * k + 4 >= count)                                                                    \
            break;                                                                                 \
        found[k % 2] = pick(load(4 * k), found[k % 2]);                                            \
    }                                                                                              \
    __m256d both = pick(found[0], found[1]);                                                       \
    both = pick(both, _mm256_permute2f128_pd(both, both, 1));                                      \
    return _mm256_cvtsd_f64(pick(both, _mm256_permute_pd(both, 5)))

#define LOAD(k) _mm256_loadu_pd(numbers + (k))

AVX2 static inline double most_avx2(const double *numbers, int32_t count) {
    REDUCE(_mm256_max_pd, _mm256_set1_pd(-INFINITY), LOAD);
}

/* A number that is too low becomes NaN, and `min` then keeps its second operand. */
#define LOAD_ABOVE(k)                                                                              \
    (floor ? _mm256_or_pd(LOAD(k), _mm256_cmp_pd(LOAD(k), _mm256_set1_pd(*floor), _CMP_LE_OQ))     \
           : LOAD(k))

AVX2 static inline __attribute__((always_inline)) double
least_above_avx2(const double *numbers, int32_t count, const double *floor) {
    REDUCE(_mm256_min_pd, _mm256_set1_pd(INFINITY), LOAD_ABOVE);
}

EXTREMES(avx2, AVX2)

#define FASTEST(name, simd, fewest) ((simd) >= POSL_AVX2 && (fewest) >= 4 ? name##_avx2 : name##_plain)
#else
#define FASTEST(name, simd, fewest) name##_plain
#endif

#define lowest(simd, numbers, count, extreme) FASTEST(lowest, simd, count)(numbers, count, extreme)
#define highest(simd, numbers, count, extreme) FASTEST(highest, simd, count)(numbers, count, extreme)
#define lowest_except(simd, numbers, count, list, length, extreme)                                 \
    FASTEST(lowest_except, simd, count < length ? count : length)(numbers, count, list, length, extreme)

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
