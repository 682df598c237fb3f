/* Scoring many rearrangements of a small array at once, one in each byte lane.
 *
 * Column k of all candidates is one vector. A row of the difference triangle is then a few
 * subtractions, and its repeats are found by comparing each difference with those before it:
 * O(n^3) vector operations for 64 candidates, with no table and no branch that depends on data.
 *
 * lanes_body.h holds the code, which is compiled once for each instruction set and width. */
#ifndef CAP_LANES_H
#define CAP_LANES_H

#include <string.h>

#include "posl_abi.h"

#define MAX_LANE_ORDER 28
#define MAX_LANES 64

/* How each lane rearranges the array. Column k of the candidate is taken from column
 *   `source`                 if k is `target`; or else from
 *   (k + step) mod n         if k lies in start .. start + length - 1; or else from
 *   k,
 * and `lift` is added to its value, modulo n. */
typedef struct {
    uint8_t start[MAX_LANES], length[MAX_LANES], step[MAX_LANES];
    uint8_t target[MAX_LANES], source[MAX_LANES], lift[MAX_LANES];
} Recipes;

/* `rows` holds the values less 1. It is readable for 64 bytes. */
typedef void (*Scorer)(int32_t n, const uint8_t *rows, const Recipes *recipes, int32_t count,
                       double *costs);
/* Sets 32 errors, of which the first n are meaningful. */
typedef void (*Blamer)(int32_t n, const uint8_t *rows, uint16_t *errors);

#if defined(__x86_64__)
#include <immintrin.h>

#define NAMED(name) name##_avx2
#define TARGET __attribute__((target("avx2")))
#define WIDTH 32
#include "lanes_body.h"

#define NAMED(name) name##_avx512_half
#define TARGET __attribute__((target("avx512bw,avx512vl,avx512dq")))
#define WIDTH 32
#include "lanes_body.h"

#define NAMED(name) name##_avx512_full
#define TARGET __attribute__((target("avx512bw,avx512vl,avx512dq")))
#define WIDTH 64
#include "lanes_body.h"

/* Half-width vectors have a third port to run on. */
static inline void score_avx512(int32_t n, const uint8_t *rows, const Recipes *recipes,
                                int32_t count, double *costs) {
    (count <= 32 ? score_avx512_half : score_avx512_full)(n, rows, recipes, count, costs);
}

#define scorer_for(simd) (simd == POSL_AVX512 ? score_avx512 : simd == POSL_AVX2 ? score_avx2 : NULL)
#define blamer_for(simd) (simd == POSL_AVX512 ? blame_avx512_half : blame_avx2)

#elif defined(__aarch64__)
#include <arm_neon.h>

#define NAMED(name) name##_neon
#define TARGET
#define WIDTH 16
#include "lanes_body.h"

#define scorer_for(simd) (simd == POSL_NEON ? score_neon : NULL)
#define blamer_for(simd) blame_neon

#else
#define scorer_for(simd) NULL
#define blamer_for(simd) NULL
#endif

#endif
