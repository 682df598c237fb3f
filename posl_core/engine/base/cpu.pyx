"""Which vector instruction sets this processor has."""

cdef extern from *:
    """
    #if defined(__x86_64__)
    #define HAS_AVX2() __builtin_cpu_supports("avx2")
    #define HAS_AVX512() (__builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vl") \
                          && __builtin_cpu_supports("avx512dq"))
    #else
    #define HAS_AVX2() 0
    #define HAS_AVX512() 0
    #endif
    #if defined(__aarch64__)
    #define HAS_NEON() 1
    #else
    #define HAS_NEON() 0
    #endif
    """
    bint HAS_AVX2()
    bint HAS_AVX512()
    bint HAS_NEON()


def available():
    """Return each usable set's name and `posl_simd` number, the fastest last."""
    usable = {"scalar": True, "neon": HAS_NEON(), "avx2": HAS_AVX2(), "avx512": HAS_AVX512()}
    return {name: number for number, name in enumerate(usable) if usable[name]}
