"""Values as flat bytes, for crossing to another thread or process.

After the header, with every field on an 8-byte boundary:

    configuration   cost, values, origin
    cost            cost
    pair            selected cost, move, one or two configurations
    set             each member, as a configuration
    neighbourhood   for each part: its centre, its size, its moves
    module          its POSL text
"""

from libc.string cimport memcmp, memcpy
from posl_abi cimport posl_copy_cost, posl_halted, posl_move

from posl_core.engine.base.values cimport (
    CONFIGURATION,
    COST,
    MAX_LISTED,
    NEIGHBOURHOOD,
    PAIR,
    SET,
    Config,
    Hood,
    Type,
    clear,
    contains,
    insert,
    list_hood,
    member,
    member_cost,
    new_config,
    new_set,
    origins,
    part,
    part_count,
    release,
    replace,
    unite_hoods,
)


cdef inline size_t cost_bytes(Heap *heap) noexcept nogil:
    return heap.levels * sizeof(double)


cdef inline size_t member_bytes(Heap *heap) noexcept nogil:
    """A cost and values, then the origin, in the last 4 bytes."""
    return (cost_bytes(heap) + heap.config_bytes + 8) // 8 * 8


cdef inline int32_t origin_of(Heap *heap, const char *at, int32_t received) noexcept nogil:
    return received or (<const int32_t *>(at + member_bytes(heap)))[-1]


cdef size_t packed_size(Heap *heap, const Value *value) noexcept nogil:
    """Return the size of a value's message, or 0 after stopping the job if it is too large."""
    cdef size_t size = sizeof(Header)
    if value.type == CONFIGURATION:
        size += member_bytes(heap)
    elif value.type == COST:
        size += cost_bytes(heap)
    elif value.type == PAIR:
        size += cost_bytes(heap) + sizeof(posl_move)
        size += (1 + (value.base != NULL)) * member_bytes(heap)
    elif value.type == SET:
        size += value.set.public.count * member_bytes(heap)
    elif value.type == NEIGHBOURHOOD:
        if value.hood.public.size > MAX_LISTED:
            heap.host.fail(heap.host, "a neighbourhood of over 16,777,216 cannot leave its thread")
            return 0
        size += part_count(value.hood) * (member_bytes(heap) + sizeof(int64_t))
        size += value.hood.public.size * sizeof(posl_move)
    return size


cdef void pack(Heap *heap, const Value *value, char *message) noexcept nogil:
    cdef Header *header = <Header *>message
    cdef char *at = message + sizeof(Header)
    cdef int32_t k
    header[0] = Header(value.type, 1, heap.host.index)
    if value.type == CONFIGURATION:
        pack_config(heap, value.config, at)
    elif value.type == COST:
        posl_copy_cost(<double *>at, value.cost, heap.levels)
    elif value.type == PAIR:
        posl_copy_cost(<double *>at, value.cost, heap.levels)
        at += cost_bytes(heap)
        (<posl_move *>at)[0] = value.move
        at = pack_config(heap, value.config, at + sizeof(posl_move))
        if value.base != NULL:
            header.count = 2
            pack_config(heap, value.base, at)
    elif value.type == SET:
        header.count = value.set.public.count
        for k in range(header.count):
            at = pack_member(heap, member(heap, value.set, k), member_cost(heap, value.set, k), at)
            (<int32_t *>at)[-1] = origins(value.set)[k]
    elif value.type == NEIGHBOURHOOD:
        header.count = part_count(value.hood)
        for k in range(header.count):
            at = pack_part(heap, part(value.hood, k), at)


cdef inline char *pack_member(
    Heap *heap, const void *values, const double *cost, char *at
) noexcept nogil:
    posl_copy_cost(<double *>at, cost, heap.levels)
    memcpy(at + cost_bytes(heap), values, heap.config_bytes)
    return at + member_bytes(heap)


cdef inline char *pack_config(Heap *heap, const Config *config, char *at) noexcept nogil:
    at = pack_member(heap, config.public.values, config.public.cost, at)
    (<int32_t *>at)[-1] = config.origin
    return at


cdef char *pack_part(Heap *heap, const Hood *hood, char *at) noexcept nogil:
    cdef int64_t k
    at = pack_config(heap, <const Config *>hood.public.centre, at)
    (<int64_t *>at)[0] = hood.public.size
    cdef posl_move *moves = <posl_move *>(at + sizeof(int64_t))
    for k in range(hood.public.size):
        hood.public.move(&hood.public, k, &moves[k])
    return <char *>&moves[hood.public.size]


cdef bint unpack(Heap *heap, const char *message, Value *value, bint is_news) noexcept nogil:
    """Fill an empty value. If it `is_news`, its sender is its origin; or else it keeps its own."""
    cdef const Header *header = <const Header *>message
    cdef const char *at = message + sizeof(Header)
    cdef int32_t received = header.sender + 1 if is_news else 0
    value.type = <Type>header.type
    if value.type == CONFIGURATION:
        value.config = unpack_config(heap, at, received)
        return value.config != NULL
    elif value.type == COST:
        posl_copy_cost(value.cost, <const double *>at, heap.levels)
    elif value.type == PAIR:
        posl_copy_cost(value.cost, <const double *>at, heap.levels)
        at += cost_bytes(heap)
        value.move = (<const posl_move *>at)[0]
        value.config = unpack_config(heap, at + sizeof(posl_move), received)
        if header.count == 2:
            value.base = unpack_config(heap, at + sizeof(posl_move) + member_bytes(heap), 0)
    elif value.type == SET:
        value.set = new_set(heap)
        if value.set == NULL or not unpack_members(heap, message, value.set, is_news):
            return False
    elif value.type == NEIGHBOURHOOD:
        return unpack_hood(heap, at, header.count, value, received)
    return not posl_halted(heap.host)


cdef inline Config *unpack_config(Heap *heap, const char *at, int32_t received) noexcept nogil:
    cdef Config *config = new_config(heap, at + cost_bytes(heap), <const double *>at)
    if config != NULL:
        config.origin = origin_of(heap, at, received)
    return config


cdef bint unpack_members(Heap *heap, const char *message, Set *into, bint is_news) noexcept nogil:
    """Add a message's configuration, or all those of its set."""
    cdef const char *at = message + sizeof(Header)
    cdef int32_t _, origin = (<const Header *>message).sender + 1
    for _ in range((<const Header *>message).count):
        origin = origin if is_news else origin_of(heap, at, 0)
        if not contains(heap, into, at + cost_bytes(heap)):
            if not insert(heap, into, at + cost_bytes(heap), <const double *>at, origin):
                return False
            origin = 0
        at += member_bytes(heap)
    return True


cdef bint unpack_hood(
    Heap *heap, const char *at, int32_t parts, Value *value, int32_t received
) noexcept nogil:
    cdef Value piece
    cdef posl_move *moves
    cdef int64_t size
    cdef int32_t k
    for k in range(parts):
        clear(&piece)
        if k and memcmp(at + cost_bytes(heap), value.config.public.values, heap.config_bytes) == 0:
            piece.config = value.config
            piece.config.references += 1
        else:
            piece.config = unpack_config(heap, at, 0 if k else received)
        at += member_bytes(heap) + sizeof(int64_t)
        size = (<const int64_t *>at)[-1]
        moves = list_hood(heap, &piece, size) if piece.config != NULL else NULL
        if moves == NULL or (k and not unite_hoods(heap, value, &piece)):
            release(heap, &piece)
            return False
        memcpy(moves, at, size * sizeof(posl_move))
        at += size * sizeof(posl_move)
        if k == 0:
            replace(heap, value, &piece)
    return True
