# Words and numbers within a piece of text. A piece ends in a space or a line end, and then a NUL.

from libc.stdint cimport uint64_t
from libc.string cimport memcmp, strlen


cdef extern from "<strings.h>" nogil:
    int strncasecmp(const char *, const char *, size_t)


cdef struct Word:
    const char *start
    Py_ssize_t length


cdef inline bint is_digit(char letter) noexcept:
    return c"0" <= letter <= c"9"


cdef inline bint is_blank(char letter) noexcept:
    return letter == c" " or letter == c"\t"


cdef inline bint are_equal(Word a, Word b) noexcept:
    return a.length == b.length and memcmp(a.start, b.start, a.length) == 0


cdef inline bint spells(Word word, const char *keyword) noexcept:
    """Keywords may be in any case."""
    if word.length != <Py_ssize_t>strlen(keyword):
        return False
    return strncasecmp(word.start, keyword, word.length) == 0


cdef inline bint is_infinity(Word word) noexcept:
    return spells(word, "inf") or spells(word, "infinity")


cdef inline str text_of(Word word):
    return word.start[:word.length].decode("utf-8", "replace")


cdef inline Py_ssize_t scan_number(const char *start, bint fortran, double *value) except -1:
    """Return the length of the unsigned number at `start`, or 0. Fortran writes 1D3 for 1E3.

    Up to 15 digits and a power of ten up to 22 are both exact, so one operation rounds them
    correctly. Python converts the other numbers.
    """
    cdef const char *at = start
    cdef uint64_t mantissa = 0
    cdef Py_ssize_t _, digits = 0, exponent = 0, written = 0
    cdef double power = 1
    cdef bint has_point = False, is_negative
    while is_digit(at[0]) or (at[0] == c"." and not has_point):
        if at[0] == c".":
            has_point = True
        else:
            mantissa, digits = 10 * mantissa + (at[0] - c"0"), digits + 1
            exponent -= has_point
        at += 1
    if not digits:
        return 0
    if at[0] in b"eE" or (fortran and at[0] in b"dD"):
        if is_digit(at[1]) or (at[1] in b"+-" and is_digit(at[2])):
            is_negative = at[1] == c"-"
            at += 1 if is_digit(at[1]) else 2
            while is_digit(at[0]):
                written = min(10 * written + (at[0] - c"0"), 1_000_000_000)
                at += 1
            exponent += -written if is_negative else written
    if digits > 15 or not -22 <= exponent <= 22:
        value[0] = float(start[:at - start].lower().replace(b"d", b"e"))
    else:
        for _ in range(-exponent if exponent < 0 else exponent):
            power *= 10
        value[0] = mantissa / power if exponent < 0 else mantissa * power
    return at - start
