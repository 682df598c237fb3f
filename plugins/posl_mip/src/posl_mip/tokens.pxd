# The tokens of an LP file.

from .words cimport Word, is_blank, is_digit, scan_number, spells


cdef enum:
    LONGEST_INDEX = 255  # of what a name has in brackets


cdef enum Kind:
    NAME, NUMBER, SIGN, COLON, TIMES, IMPLIES, EQUIVALENT, QUADRATIC, UNKNOWN, FINISH
    AT_MOST, AT_LEAST, EQUAL


cdef struct Token:
    Kind kind
    Word word
    double value  # of a number; 1 or -1 for a sign
    int line
    int indent  # if it is the first of its line, or else -1


cdef inline bint is_comparison(const Token *token) noexcept:
    return token.kind >= AT_MOST


cdef inline bint is_in_name(char letter) noexcept:
    return <unsigned char>letter > c" " and letter not in b"+-*^<>=:[]\\"


cdef inline const char *after_brackets(const char *at) noexcept:
    """Return the end of an index such as [a-b, 1] or (8:30), or NULL if it is not closed."""
    cdef char opening = at[0], closing = c"]" if at[0] == c"[" else c")"
    cdef int k, depth = 0
    for k in range(LONGEST_INDEX):
        if <unsigned char>at[k] < c" " or (opening == c"(" and is_blank(at[k])):
            break
        depth += (at[k] == opening) - (at[k] == closing)
        if not depth:
            return at + k + 1
    return NULL


cdef inline const char *after_name(const char *start) noexcept:
    cdef const char *at = start + 1
    cdef const char *end
    while True:
        end = after_brackets(at) if at[0] in b"[(" else NULL
        if end == NULL and not is_in_name(at[0]):
            break
        at = end if end else at + 1
    if at[0] == c"-" and spells(Word(start, at - start), "semi"):
        end = at + 1
        while is_in_name(end[0]):
            end += 1
        if spells(Word(at, end - at), "-continuous"):
            return end
    return at


cdef inline int scan_token(const char *at, Token *token) except -1:
    """Fill in the kind, the word and the value of the token that starts at `at`."""
    cdef Py_ssize_t length = 1
    cdef const char *end
    token.kind = UNKNOWN
    if at[0] == c"-" and at[1] == c">":
        token.kind, length = IMPLIES, 2
    elif at[0] in b"+-":
        token.kind, token.value = SIGN, 1 if at[0] == c"+" else -1
    elif is_digit(at[0]) or (at[0] == c"." and is_digit(at[1])):
        token.kind, length = NUMBER, scan_number(at, False, &token.value)
        if at[length] in b",./":  # as in 1,5 or 1.000.000 or 1/2
            token.kind, length = UNKNOWN, after_name(at) - at
    elif at[0] == c"<" and at[1] == c"-" and at[2] == c">":
        token.kind, length = EQUIVALENT, 3
    elif at[0] in b"<>":
        token.kind, length = AT_MOST if at[0] == c"<" else AT_LEAST, 1 + (at[1] == c"=")
    elif at[0] == c"=":
        token.kind = AT_MOST if at[1] == c"<" else AT_LEAST if at[1] == c">" else EQUAL
        length += at[1] in b"<>="
    elif at[0] in b":*[^":
        token.kind = COLON if at[0] == c":" else TIMES if at[0] == c"*" else QUADRATIC
    elif is_in_name(at[0]):
        token.kind, length = NAME, after_name(at) - at
        end = after_brackets(at) if at[0] == c"(" else at
        if at[0] in b",/" or end == NULL or end > at + length:  # as in 2 (x + y)
            token.kind = UNKNOWN
    token.word = Word(at, length)
    return 0
