/* The loops of a TabuCol iteration that work on whole vectors of bytes.
 *
 * Arrays come in words of 64 bytes, to match the words of a set of bits. lanes_body.h holds the
 * code, which is compiled once for each instruction set. All give the same results. */
#ifndef GCP_LANES_H
#define GCP_LANES_H

#include <string.h>

#include "posl_abi.h"

typedef struct {
    /* Takes 1 from each byte of `from` whose bit is set, and adds it to that byte of `to`. */
    void (*transfer)(uint8_t *from, uint8_t *to, const uint64_t *bits, int32_t words);
    /* Lists, in order, the set bits at which `bytes` is below `limits`. Returns their number. */
    int32_t (*list_below)(const uint8_t *bytes, const uint8_t *limits, const uint64_t *bits,
                          int32_t words, int32_t *found);
    /* Returns the place of a least byte of `bytes | mask`, at random, or -1 if it is 255. */
    int32_t (*draw_least)(const uint8_t *bytes, const uint8_t *mask, int32_t words,
                          posl_host *host);
} Lanes;

#define MAX_WORDS 256 /* for list_below, and so in a row of the adjacency matrix */

#define NAMED(name) name##_scalar
#define TARGET
#define WIDTH 1
#include "lanes_body.h"

#if defined(__x86_64__)
#include <immintrin.h>

#define NAMED(name) name##_avx2
#define TARGET __attribute__((target("avx2,popcnt")))
#define WIDTH 32
#include "lanes_body.h"

#define NAMED(name) name##_avx512
#define TARGET __attribute__((target("avx512bw,avx512vl,avx512dq,popcnt,bmi2")))
#define WIDTH 64
#include "lanes_body.h"

#define lanes_for(simd) \
    (simd == POSL_AVX512 ? lanes_avx512 : simd == POSL_AVX2 ? lanes_avx2 : lanes_scalar)

#elif defined(__aarch64__)
#include <arm_neon.h>

#define NAMED(name) name##_neon
#define TARGET
#define WIDTH 16
#include "lanes_body.h"

#define lanes_for(simd) (simd == POSL_NEON ? lanes_neon : lanes_scalar)

#else
#define lanes_for(simd) lanes_scalar
#endif

#endif
