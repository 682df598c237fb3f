"""`union`, `intersect` and `minus`, on sets and on neighbourhoods.

NULL counts as empty, and a configuration as a set of one.

Two neighbours are the same if they are the same configuration, whichever moves lead there. They
are compared by 64-bit fingerprints, which a swap or an assignment updates in constant time.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memset
from posl_abi cimport (
    POSL_ASSIGN,
    POSL_NO_MOVE,
    POSL_OWN_MOVE,
    POSL_SWAP,
    posl_config,
    posl_halted,
    posl_move,
    posl_problem,
)

from posl_core.engine.base.memory cimport Buffer
from posl_core.engine.base.values cimport (
    CONFIGURATION,
    MAX_LISTED,
    NEIGHBOURHOOD,
    NOTHING,
    SET,
    Config,
    Heap,
    Hood,
    Set,
    Value,
    clear,
    contains,
    copy_member,
    list_hood,
    make_set,
    member,
    new_set,
    part,
    part_count,
    release,
    replace,
    reserve,
    unite_hoods,
)
from posl_core.engine.nodes.binary cimport Binary
from posl_core.engine.problem.fallbacks cimport scratch_copy
from posl_core.engine.problem.kernel cimport apply_move, value_bits


@cython.final
cdef class Union(Binary):
    cdef bint merge(self, Value *value, Value *other) noexcept nogil:
        cdef Heap *heap = &self.worker.heap
        cdef Value united
        if not (make_set(heap, value) and make_set(heap, other)):
            return False
        if value.type == NOTHING:
            replace(heap, value, other)
        if other.type == NOTHING:
            return True
        if value.type == NEIGHBOURHOOD:
            return unite_hoods(heap, value, other)
        if value.set.references == 1:  # as a pool is, from one generation to the next
            return add_members(heap, value.set, other.set, NULL, False)
        cdef bint done = (
            start_set(heap, &united)
            and add_members(heap, united.set, value.set, NULL, False)
            and add_members(heap, united.set, other.set, NULL, False)
        )
        replace(heap, value, &united)
        return done


@cython.final
cdef class Filter(Binary):
    """`intersect` if `common`, else `minus`: keeps what the right side has, or what it lacks."""

    cdef bint common
    cdef Buffer table  # an open hash table of the right side's fingerprints; 0 marks a free place
    cdef uint64_t mask

    def __init__(self, left, right, bint common):
        self.common = common

    cdef bint merge(self, Value *value, Value *other) noexcept nogil:
        cdef Heap *heap = &self.worker.heap
        cdef Value kept
        cdef bint done
        if not (make_set(heap, value) and make_set(heap, other)):
            return False
        if value.type == NOTHING:
            return True
        if value.type == SET:
            done = start_set(heap, &kept)
            done = done and add_members(heap, kept.set, value.set, other.set, self.common)
        else:
            clear(&kept)
            done = self.index(other.hood) and self.sift(value.hood, &kept)
        replace(heap, value, &kept)
        return done

    cdef bint index(self, Hood *hood) noexcept nogil:
        cdef int64_t j, size = hood.public.size if hood != NULL else 0
        cdef int32_t k
        cdef uint64_t centre, fingerprint
        cdef posl_move move
        cdef Hood *each
        if not listable(&self.worker.heap, size):
            return False
        self.mask = 1
        while self.mask < <uint64_t>size * 2:
            self.mask = self.mask * 2 + 1
        if not reserve(&self.worker.heap, &self.table, (self.mask + 1) * sizeof(uint64_t)):
            return False
        memset(self.table.data, 0, (self.mask + 1) * sizeof(uint64_t))
        for k in range(part_count(hood) if hood != NULL else 0):
            each = part(hood, k)
            centre = fingerprint_of(each.public.centre)
            for j in range(each.public.size):
                each.public.move(&each.public, j, &move)
                if move.kind != POSL_NO_MOVE:
                    fingerprint = fingerprint_after(each.public.centre, centre, &move)
                    self.place(fingerprint)[0] = fingerprint
                if posl_halted(self.worker.host):
                    return False
        return True

    cdef uint64_t *place(self, uint64_t fingerprint) noexcept nogil:
        cdef uint64_t *table = <uint64_t *>self.table.data
        cdef uint64_t at = (fingerprint >> 1) & self.mask
        while table[at] != 0 and table[at] != fingerprint:
            at = (at + 1) & self.mask
        return &table[at]

    cdef bint sift(self, Hood *hood, Value *kept) noexcept nogil:
        cdef Heap *heap = &self.worker.heap
        cdef Value piece
        cdef int32_t k
        cdef bint done = listable(heap, hood.public.size)
        for k in range(part_count(hood)):
            clear(&piece)
            done = done and self.sift_part(part(hood, k), &piece)
            if k == 0:
                replace(heap, kept, &piece)
            else:
                done = done and unite_hoods(heap, kept, &piece)
                release(heap, &piece)
        return done

    cdef bint sift_part(self, Hood *hood, Value *kept) noexcept nogil:
        cdef posl_config *centre = hood.public.centre
        cdef uint64_t before = fingerprint_of(centre)
        cdef int64_t j, count = 0
        kept.type, kept.config = CONFIGURATION, <Config *>centre
        kept.config.references += 1
        cdef posl_move *moves = list_hood(&self.worker.heap, kept, hood.public.size)
        for j in range(hood.public.size):
            if posl_halted(self.worker.host):
                return False
            hood.public.move(&hood.public, j, &moves[count])
            if moves[count].kind != POSL_NO_MOVE:
                count += self.common == (
                    self.place(fingerprint_after(centre, before, &moves[count]))[0] != 0
                )
        if moves == NULL:
            return False
        kept.hood.public.size = count
        return True


cdef bint listable(Heap *heap, int64_t size) noexcept nogil:
    if size > MAX_LISTED:
        heap.host.fail(heap.host, "intersect and minus take at most 16,777,216 neighbours a side")
    return size <= MAX_LISTED


cdef bint start_set(Heap *heap, Value *value) noexcept nogil:
    clear(value)
    value.type, value.set = SET, new_set(heap)
    return value.set != NULL


cdef bint add_members(Heap *heap, Set *into, Set *source, Set *sieve, bint common) noexcept nogil:
    cdef int32_t k
    for k in range(source.public.count):
        if common == (sieve != NULL and contains(heap, sieve, member(heap, source, k))):
            if not copy_member(heap, into, source, k):
                return False
    return True


cdef inline uint64_t mark(int32_t variable, int64_t bits) noexcept nogil:
    """An even number: fingerprints start from 1, so none is 0."""
    cdef uint64_t x = mixed(mixed(variable + 1) ^ <uint64_t>bits)
    return x << 1


cdef inline uint64_t mixed(uint64_t x) noexcept nogil:
    x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9ULL
    x = (x ^ (x >> 27)) * 0x94d049bb133111ebULL
    return x ^ (x >> 31)


cdef uint64_t fingerprint_of(const posl_config *config) noexcept nogil:
    cdef const posl_problem *problem = config.host.problem
    cdef uint64_t fingerprint = 1
    cdef int32_t i
    for i in range(problem.size):
        fingerprint ^= mark(i, value_bits(problem.element, config.values, i))
    return fingerprint


cdef uint64_t fingerprint_after(
    const posl_config *config, uint64_t before, const posl_move *move
) noexcept nogil:
    cdef const posl_problem *problem = config.host.problem
    cdef posl_config *scratch
    cdef int64_t a, b
    if move.kind == POSL_SWAP:
        a = value_bits(problem.element, config.values, move.i)
        b = value_bits(problem.element, config.values, move.j)
        return before ^ mark(move.i, a) ^ mark(move.i, b) ^ mark(move.j, b) ^ mark(move.j, a)
    if move.kind == POSL_ASSIGN:
        a = value_bits(problem.element, config.values, move.i)
        return before ^ mark(move.i, a) ^ mark(move.i, move.integer)
    scratch = scratch_copy(config)
    if scratch == NULL:
        return before
    if move.kind < POSL_OWN_MOVE:
        apply_move(problem.element, scratch.values, move)
        return fingerprint_of(scratch)
    problem.evaluate(scratch)
    if not posl_halted(config.host):
        problem.commit(scratch, move)
    return fingerprint_of(scratch)
