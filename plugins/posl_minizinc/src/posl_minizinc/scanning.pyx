"""Cutting FlatZinc into items and arguments, which touches every character.

One array may fill a whole file. So both loops now and then call `pause`, an empty Python function,
in which the interpreter can run other threads, handle a signal or abandon the reading.
"""

cimport cython


cdef enum:
    STRIDE = 1 << 18  # characters between pauses


@cython.boundscheck(False)
@cython.wraparound(False)
cpdef tuple next_item(str text, Py_ssize_t at, Py_ssize_t line, pause):
    """Find the next item from `at`, which lies on `line`. Comments and strings may hold anything.

    Return its start and line, and the place and line of its semicolon. The start is -1 if there is
    no item, and the semicolon's place is -1 if the text ends first.
    """
    cdef Py_ssize_t start = -1, first_line = line
    cdef Py_UCS4 char, inside = 0  # the character that opened a comment or a string
    cdef bint is_escaped = False
    for at in range(max(at, 0), len(text)):
        char = text[at]
        if at % STRIDE == 0:
            pause()
        if char == "\n":
            line, inside, is_escaped = line + 1, 0, False
        elif inside == '"':
            if char == '"' and not is_escaped:
                inside = 0
            is_escaped = char == "\\" and not is_escaped
        elif inside or char == "%":
            inside = "%"
        elif char not in " \t":
            if start < 0:
                start, first_line = at, line
            if char == ";":
                return start, first_line, at, line
            if char == '"':
                inside = char
    return start, first_line, -1, line


@cython.boundscheck(False)
@cython.wraparound(False)
cpdef list values_of(str text, Py_ssize_t start, Py_ssize_t end, scope, pause):
    """Return what lies between the commas: a list for an array, and else what `scope` says."""
    cdef Py_ssize_t at, last = start, depth = 0
    cdef Py_UCS4 char
    cdef list values = []
    if not 0 <= start <= end <= len(text):
        raise IndexError("that range lies outside the text")
    for at in range(start, end + 1):
        char = text[at] if at < end else ","
        if at % STRIDE == 0:
            pause()
        if char == "," and (depth == 0 or at == end):
            if last > start and text[start] == "[" and text[last - 1] == "]" and depth == 0:
                values.append(values_of(text, start + 1, last - 1, scope, pause))
            elif last > start or at < end:  # a list may end in a comma
                values.append(scope[text[start:last]])
            start = last = at + 1
        elif char not in " \t\n":
            depth += (char in "[{") - (char in "]}")
            last = at + 1
            if depth > 2:
                raise ValueError("arrays do not nest")
        elif start == at:
            start = last = at + 1
    return values
