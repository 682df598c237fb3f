cimport cython
from libc.stdint cimport int32_t, int64_t
from posl_abi cimport (
    POSL_MAX_LEVELS,
    POSL_OWN_MOVE,
    POSL_SWAP,
    posl_copy_cost,
    posl_halted,
    posl_host,
    posl_move,
)

from .derived cimport Host
from .job cimport Job
from .kernel cimport Kernel
from .memory cimport Buffer
from .record cimport Record
from .tracer cimport Tracer
from .values cimport Config, Pool, Value


cdef struct Callback:
    void (*function)(void *) noexcept nogil
    void *argument
    Callback *next


cdef struct Shared:
    char *name
    void *memory
    size_t size
    Shared *next


@cython.final
cdef class Strand:
    cdef char padding_before[128]  # other threads' objects must not share our cache lines
    cdef Host extended
    cdef posl_host *host
    cdef Pool pool
    cdef int64_t pause, fuel  # the iteration, and the loop passes, that bring a checkpoint
    cdef int64_t epoch_end
    cdef double best[POSL_MAX_LEVELS]
    cdef double latest[POSL_MAX_LEVELS]
    cdef double plateau[POSL_MAX_LEVELS]
    cdef int64_t plateau_length, improved_at, inherited
    cdef readonly int64_t sent, received, adopted, starts
    cdef Buffer adoptions  # a count for each sender
    cdef public Tracer tracer
    cdef double goal

    cdef Config *mirrored
    cdef int32_t *journal
    cdef int32_t journal_length, journal_capacity
    cdef int64_t mirrored_version

    cdef Callback *on_jump
    cdef Callback *on_end
    cdef Shared *board
    cdef const char *start
    cdef object start_owner
    cdef public bint shares_limit, counts_plateaus

    cdef Job job
    cdef Record record
    cdef Kernel kernel
    cdef char padding_after[128]

    cdef bint begin(self) noexcept nogil
    cdef bint checkpoint(self, Config *iterating) noexcept nogil
    cdef void adopt(self, int32_t origin) noexcept nogil
    cdef bint improve(self, Config *config) noexcept nogil
    cdef bint revive(self, Config *config) noexcept nogil
    cdef bint privatise(self, Value *value) noexcept nogil
    cdef bint listen(
        self, Callback **chain, void (*function)(void *) noexcept nogil, void *argument
    ) noexcept nogil
    cdef void inherit(self, Strand parent) noexcept nogil
    cdef void absorb(self, Strand child) noexcept nogil
    cdef void copy_best(self, Config *config) noexcept nogil
    cdef void raised(self, object error) noexcept
    cdef void _announce(self) noexcept nogil
    cdef void _start_epoch(self) noexcept nogil


cdef inline bint may_iterate(Strand strand, Config *config) noexcept nogil:
    if strand.extended.public.iterations < strand.pause:
        return True
    return strand.checkpoint(config)


cdef inline bint may_loop(Strand strand) noexcept nogil:
    strand.fuel -= 1
    if strand.fuel > 0 and strand.extended.public.iterations < strand.pause:
        return not posl_halted(&strand.extended.public)
    return strand.checkpoint(NULL)


cdef inline bint observe(Strand strand, Config *config) noexcept nogil:
    """Note a configuration that the solver has reached. Return false if that ends the solver."""
    posl_copy_cost(strand.latest, config.public.cost, strand.pool.levels)
    return config.public.cost[0] > strand.best[0] or strand.improve(config)


cdef inline bint make_live(Strand strand, Config *config) noexcept nogil:
    return config.live or strand.revive(config)


cdef inline bint make_private(Strand strand, Value *value) noexcept nogil:
    """Make a value's configuration live, and safe to change."""
    return (value.config.live and value.config.references == 1) or strand.privatise(value)


cdef inline void jump(Strand strand) noexcept nogil:
    cdef Callback *callback = strand.on_jump
    while callback != NULL:
        callback.function(callback.argument)
        callback = callback.next


cdef inline void note_move(Strand strand, Config *config, const posl_move *move) noexcept nogil:
    if not config.journalled:
        return
    if move.kind >= POSL_OWN_MOVE or strand.journal_length == strand.journal_capacity:
        config.journalled = False
        return
    strand.journal[strand.journal_length] = move.i
    strand.journal[strand.journal_length + 1] = move.j if move.kind == POSL_SWAP else move.i
    strand.journal_length += 2
