# Memory that lasts as long as its arena. Each block has cache lines of its own, so what one
# thread writes never slows another.

from libc.stdlib cimport calloc, free
from libc.string cimport memcpy

from posl_core.engine.base.sync cimport prefer_huge_pages


cdef enum:
    LINE = 128  # two cache lines: processors fetch them in pairs


cdef struct Arena:
    void *newest  # each block starts with a pointer to the one before


cdef inline void *arena_allocate(Arena *arena, size_t size) noexcept nogil:
    """Return zeroed memory, or NULL."""
    cdef void *block = calloc(1, size + 3 * LINE) if size < <size_t>-1 // 2 else NULL
    if block == NULL:
        return NULL
    prefer_huge_pages(block, size)
    (<void **>block)[0] = arena.newest
    arena.newest = block
    return <void *>((<size_t>block + sizeof(void *) + LINE - 1) // LINE * LINE)


cdef inline void arena_free(Arena *arena) noexcept nogil:
    cdef void *block
    while arena.newest != NULL:
        block = arena.newest
        arena.newest = (<void **>block)[0]
        free(block)


cdef struct Buffer:
    char *data
    size_t capacity


cdef inline bint buffer_reserve(Buffer *buffer, Arena *arena, size_t size) noexcept nogil:
    """Make room for `size` bytes, keeping the content.

    Outgrown blocks stay in the arena. Doubling keeps their total below the final size.
    """
    if size <= buffer.capacity:
        return True
    size = max(size, 2 * buffer.capacity)
    cdef char *data = <char *>arena_allocate(arena, size)
    if data == NULL:
        return False
    if buffer.capacity:
        memcpy(data, buffer.data, buffer.capacity)
    buffer.data = data
    buffer.capacity = size
    return True
