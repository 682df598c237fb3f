"""Cutting FlatZinc into items and arguments, which touches every character."""

cimport cython


def items_of(str text):
    """Return the line and text of each item, and whatever follows the last semicolon."""
    cdef Py_ssize_t at, start = -1, line = 1, first_line = 1
    cdef Py_UCS4 char
    cdef list items = []
    for at in range(len(text)):
        char = text[at]
        if char == "\n":
            line += 1
        elif start < 0 and char not in " \t":
            start, first_line = at, line
        if char == ";":
            items.append((first_line, text[start:at]))
            start = -1
    return items, "" if start < 0 else text[start:]


@cython.boundscheck(False)
@cython.wraparound(False)
cpdef list values_of(str text, Py_ssize_t start, Py_ssize_t end, scope):
    """Return what lies between the commas: a list for an array, and else what `scope` says."""
    cdef Py_ssize_t at, last = start, depth = 0
    cdef Py_UCS4 char
    cdef list values = []
    if not 0 <= start <= end <= len(text):
        raise IndexError("that range lies outside the text")
    for at in range(start, end + 1):
        char = text[at] if at < end else ","
        if char == "," and (depth == 0 or at == end):
            if last > start and text[start] == "[" and text[last - 1] == "]" and depth == 0:
                values.append(values_of(text, start + 1, last - 1, scope))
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
