/* The loops of lanes.h, for vectors of WIDTH bytes. */

#define Bytes NAMED(Bytes)
#define INLINE TARGET static inline __attribute__((always_inline))

#if WIDTH == 1
typedef uint8_t Bytes;
#else
typedef uint8_t Bytes __attribute__((vector_size(WIDTH)));
#endif

/* The operations that vector extensions lack:
 *   least(a, b)   the lesser byte in each lane
 *   lowest(a)     the least of all lanes
 *   equal(a, b)   a bit for each lane in which the two agree
 *   spread(bits)  255 in each lane whose bit is set, and 0 elsewhere */
#if WIDTH == 1
INLINE Bytes NAMED(least)(Bytes a, Bytes b) { return a < b ? a : b; }
INLINE uint8_t NAMED(lowest)(Bytes a) { return a; }
INLINE uint64_t NAMED(equal)(Bytes a, Bytes b) { return a == b; }
INLINE Bytes NAMED(spread)(uint64_t bits) { return -(bits & 1); }

#elif WIDTH == 16
#define BIT_OF_LANE ((uint8x16_t){1, 2, 4, 8, 16, 32, 64, 128, 1, 2, 4, 8, 16, 32, 64, 128})

INLINE Bytes NAMED(least)(Bytes a, Bytes b) {
    return (Bytes)vminq_u8((uint8x16_t)a, (uint8x16_t)b);
}

INLINE uint8_t NAMED(lowest)(Bytes a) { return vminvq_u8((uint8x16_t)a); }

INLINE uint64_t NAMED(equal)(Bytes a, Bytes b) {
    uint8x16_t bits = vandq_u8((uint8x16_t)(a == b), BIT_OF_LANE);
    return vaddv_u8(vget_low_u8(bits)) | vaddv_u8(vget_high_u8(bits)) << 8;
}

INLINE Bytes NAMED(spread)(uint64_t bits) {
    return (Bytes)vtstq_u8(vcombine_u8(vdup_n_u8(bits), vdup_n_u8(bits >> 8)), BIT_OF_LANE);
}

#elif WIDTH == 32
INLINE Bytes NAMED(least)(Bytes a, Bytes b) {
    return (Bytes)_mm256_min_epu8((__m256i)a, (__m256i)b);
}

INLINE uint8_t NAMED(lowest)(Bytes a) {
    __m128i half = _mm_min_epu8(_mm256_castsi256_si128((__m256i)a),
                                _mm256_extracti128_si256((__m256i)a, 1));
    return _mm_cvtsi128_si32(_mm_minpos_epu16(_mm_min_epu8(half, _mm_srli_epi16(half, 8))));
}

INLINE uint64_t NAMED(equal)(Bytes a, Bytes b) {
    return (uint32_t)_mm256_movemask_epi8((__m256i)(a == b));
}

INLINE Bytes NAMED(spread)(uint64_t bits) {
    const int64_t ones = 0x0101010101010101;
    __m256i byte_of_lane = _mm256_set_epi64x(3 * ones, 2 * ones, ones, 0);
    Bytes bit_of_lane = (Bytes)_mm256_set1_epi64x(0x8040201008040201);
    Bytes bytes = (Bytes)_mm256_shuffle_epi8(_mm256_set1_epi32(bits), byte_of_lane);
    return (Bytes)((bytes & bit_of_lane) == bit_of_lane);
}

#else
INLINE Bytes NAMED(least)(Bytes a, Bytes b) {
    return (Bytes)_mm512_min_epu8((__m512i)a, (__m512i)b);
}

INLINE uint8_t NAMED(lowest)(Bytes a) {
    return lowest_avx2((Bytes_avx2)_mm256_min_epu8(_mm512_castsi512_si256((__m512i)a),
                                                   _mm512_extracti64x4_epi64((__m512i)a, 1)));
}

INLINE uint64_t NAMED(equal)(Bytes a, Bytes b) {
    return _mm512_cmpeq_epi8_mask((__m512i)a, (__m512i)b);
}

INLINE Bytes NAMED(spread)(uint64_t bits) { return (Bytes)_mm512_movm_epi8(bits); }
#endif

/* The place of a set bit, after skipping some. */
INLINE int32_t NAMED(set_bit)(uint64_t bits, int32_t skipped) {
#if WIDTH == 64
    bits = _pdep_u64((uint64_t)1 << skipped, bits);
#else
    while (skipped--)
        bits &= bits - 1;
#endif
    return __builtin_ctzll(bits);
}

INLINE Bytes NAMED(load)(const uint8_t *from) {
    Bytes loaded;
    memcpy(&loaded, from, WIDTH);
    return loaded;
}

INLINE void NAMED(store)(uint8_t *to, Bytes bytes) { memcpy(to, &bytes, WIDTH); }

TARGET static void NAMED(transfer)(uint8_t *from, uint8_t *to, const uint64_t *bits,
                                   int32_t words) {
    for (int32_t word = 0; word < words; word++) {
        uint64_t set = bits[word];
        for (int32_t lane = 0; lane < 64; lane += WIDTH, from += WIDTH, to += WIDTH) {
            Bytes minus_one = NAMED(spread)(set >> lane);
            NAMED(store)(from, NAMED(load)(from) + minus_one);
            NAMED(store)(to, NAMED(load)(to) - minus_one);
        }
    }
}

TARGET static int32_t NAMED(list_below)(const uint8_t *bytes, const uint8_t *limits,
                                        const uint64_t *bits, int32_t words, int32_t *found) {
    /* Few words have any, and no branch could foresee which. */
    uint64_t hits[MAX_WORDS];
    int32_t firsts[MAX_WORDS], kept = 0, count = 0;
    for (int32_t word = 0; word < words; word++) {
        uint64_t not_below = 0;
        for (int32_t lane = 0; lane < 64; lane += WIDTH, bytes += WIDTH, limits += WIDTH) {
            Bytes limit = NAMED(load)(limits);
            not_below |= NAMED(equal)(NAMED(least)(NAMED(load)(bytes), limit), limit) << lane;
        }
        firsts[kept] = 64 * word;
        hits[kept] = bits[word] & ~not_below;
        kept += hits[kept] != 0;
    }
    for (int32_t k = 0; k < kept; k += hits[k] == 0) {
        found[count++] = firsts[k] + __builtin_ctzll(hits[k]);
        hits[k] &= hits[k] - 1;
    }
    return count;
}

INLINE uint64_t NAMED(ties)(const uint8_t *bytes, const uint8_t *mask, int64_t word, Bytes least) {
    uint64_t ties = 0;
    for (int64_t lane = 0, at = 64 * word; lane < 64; lane += WIDTH, at += WIDTH)
        ties |= NAMED(equal)(NAMED(load)(bytes + at) | NAMED(load)(mask + at), least) << lane;
    return ties;
}

INLINE int32_t NAMED(draw)(const uint8_t *bytes, const uint8_t *mask, int64_t words,
                           posl_host *host) {
    Bytes least = (Bytes){0} + 255;
    for (int64_t at = 0; at < 64 * words; at += WIDTH)
        least = NAMED(least)(least, NAMED(load)(bytes + at) | NAMED(load)(mask + at));
    uint8_t lowest = NAMED(lowest)(least);
    if (lowest == 255)
        return -1;
    least = (Bytes){0} + lowest;

    int64_t total = 0, word = 0;
    for (int64_t each = 0; each < words; each++)
        total += __builtin_popcountll(NAMED(ties)(bytes, mask, each, least));
    int64_t chosen = posl_below(host, total), passed = 0, skipped = chosen;
    for (int64_t each = 0; each < words - 1; each++) {
        int64_t count = __builtin_popcountll(NAMED(ties)(bytes, mask, each, least));
        passed += count;
        word += passed <= chosen;
        skipped -= count & -(int64_t)(passed <= chosen);
    }
    return 64 * word + NAMED(set_bit)(NAMED(ties)(bytes, mask, word, least), skipped);
}

TARGET static int32_t NAMED(draw_least)(const uint8_t *bytes, const uint8_t *mask, int32_t words,
                                        posl_host *host) {
    /* The usual lengths are made constants, which unrolls the loops. */
    return words == 1   ? NAMED(draw)(bytes, mask, 1, host)
           : words == 2 ? NAMED(draw)(bytes, mask, 2, host)
                        : NAMED(draw)(bytes, mask, words, host);
}

static const Lanes NAMED(lanes) = {NAMED(transfer), NAMED(list_below), NAMED(draw_least)};

#undef Bytes
#undef INLINE
#undef NAMED
#undef TARGET
#undef WIDTH
