# The moves around a critical path, each with an estimate: the longest path through the operations
# that it shifts, if the heads and tails of all others stayed as they are (Balas and Vazacopoulos).
#
# A move closes a cycle only if a path leads from the operation's successor in its job to its new
# predecessor on the machine, or in the mirror image of that. Heads and tails rule such a path out.
# The tests are strict inequalities, so they hold when durations are 0 too.

from libc.stdint cimport INT32_MAX, int32_t, int64_t, uint64_t
from posl_abi cimport POSL_OWN_MOVE, posl_below, posl_host, posl_move, posl_random

from ._schedule cimport NONE, Schedule, Shop, start_of


cdef struct CriticalPath:
    int32_t length, blocks
    int32_t *operations  # from the last to the first
    int32_t *bounds  # block k is the operations from bounds[k] up to bounds[k + 1]


cdef inline void find_critical_path(
    posl_host *host, const Schedule *schedule, CriticalPath *path
) noexcept nogil:
    """Walk back from the end, and draw lots where critical paths meet."""
    cdef const Shop *shop = schedule.shop
    cdef const int32_t *finish = schedule.finish
    cdef const int32_t *job_before = shop.job_before
    cdef const int32_t *before = schedule.before
    cdef int32_t *operations = path.operations
    cdef int32_t *bounds = path.bounds
    cdef int64_t job, x, in_job, on_machine, ends_block, ties = 0, length = 0, blocks = 0
    cdef uint64_t lots = posl_random(host)
    for job in range(shop.jobs):
        x = operations[ties] = shop.last_of_job[job]
        ties += finish[x] == schedule.makespan
    x = operations[posl_below(host, ties)]
    while finish[x] > 0:  # in arithmetic, since a branch would often be mispredicted
        operations[length] = x
        length += 1
        in_job, on_machine = job_before[x], before[x]
        ends_block = finish[in_job] + <int32_t>(lots & 1) > finish[on_machine]
        x = on_machine ^ ((on_machine ^ in_job) & -ends_block)
        bounds[blocks + 1] = length
        blocks += ends_block
        lots = lots >> 1 | lots << 63
    path.length, path.blocks = length, blocks + (bounds[blocks] < length)


cdef struct Direction:
    # A schedule's arrays, as they are or with time running backwards.
    bint is_mirrored
    const int32_t *finish
    const int32_t *tail
    const int32_t *job_before
    const int32_t *job_after
    const int32_t *before
    const int32_t *after


cdef inline Direction direction(const Schedule *s, bint is_mirrored) noexcept nogil:
    cdef const Shop *shop = s.shop
    if is_mirrored:
        return Direction(True, s.tail, s.finish, shop.job_after, shop.job_before, s.after, s.before)
    return Direction(False, s.finish, s.tail, shop.job_before, shop.job_after, s.before, s.after)


cdef inline posl_move *offer_to_front(
    const Schedule *schedule, Direction way, const int32_t *block, int64_t size, posl_move *out
) noexcept nogil:
    """Offer to move each operation of a block, from the third on, before the first.

    Those that it passes have no slack, so they are all delayed alike: an estimate takes O(1).
    """
    cdef const int32_t *duration = schedule.duration
    cdef int32_t first = block[0], behind = first if way.is_mirrored else way.before[first]
    cdef int32_t free = way.finish[way.before[first]], ready = way.finish[way.job_before[first]]
    cdef int32_t x, previous, rest, end, onwards, estimate, first_end = way.finish[first]
    cdef int32_t passed = duration[first]
    cdef int32_t through_jobs = passed + way.tail[way.job_after[first]]  # of those passed
    cdef int64_t k
    for k in range(1, size):
        x = block[k if way.is_mirrored else -k]
        previous, rest = way.job_before[x], way.tail[way.job_after[x]]
        end = max(free, way.finish[previous]) + duration[x]
        onwards = max(through_jobs, passed + way.tail[way.after[x]])
        estimate = max(end + rest, max(end, ready) + onwards)
        write_move(out, x, schedule.option[x], behind, estimate)
        out += (
            (k > 1) & (previous != first) & (way.finish[previous] - duration[previous] < first_end)
        )
        passed += duration[x]
        through_jobs = max(through_jobs, passed + rest)
    return out


cdef inline posl_move *offer_inwards(
    const Schedule *schedule, Direction way, const int32_t *block, int64_t size, posl_move *out
) noexcept nogil:
    """Offer to move a block's first operation behind each other one, in O(1) for each."""
    cdef const int32_t *duration = schedule.duration
    cdef int32_t first = block[0], following = way.job_after[first], option = schedule.option[first]
    cdef int32_t free = way.finish[way.before[first]], ready = way.finish[way.job_before[first]]
    cdef int32_t rest = way.tail[following], beyond = rest - duration[following]
    cdef int32_t x, end, estimate, through_jobs = 0, own = duration[first]
    cdef int64_t k
    for k in range(1, size):
        x = block[k if way.is_mirrored else -k]
        if x == following or way.tail[x] <= beyond:
            break
        free = max(free, way.finish[way.job_before[x]]) + duration[x]
        through_jobs = max(through_jobs, free + way.tail[way.job_after[x]])
        end = max(free, ready) + own
        estimate = max(through_jobs, end + max(rest, way.tail[way.after[x]]))
        write_move(out, first, option, way.after[x] if way.is_mirrored else x, estimate)
        out += 1
    return out


cdef inline void write_move(
    posl_move *out, int32_t operation, int32_t option, int32_t behind, int32_t estimate
) noexcept nogil:
    out.kind, out.i, out.j, out.k, out.integer = POSL_OWN_MOVE, operation, option, behind, estimate


cdef inline posl_move *offer_best_place(
    const Schedule *schedule, int32_t x, int32_t option, int32_t *cursors, posl_move *out
) noexcept nogil:
    """Offer the place on another machine at which the longest path through x is shortest.

    It lies after all that end before x is ready, and before all that have less left to do than the
    rest of its job (Mastrolilli and Gambardella). The search starts where the machine's last ended.
    """
    cdef const Shop *shop = schedule.shop
    cdef const int32_t *finish = schedule.finish
    cdef const int32_t *tail = schedule.tail
    cdef const int32_t *after = schedule.after
    cdef int32_t machine = shop.option_machine[option], following = shop.job_after[x]
    cdef int32_t ready = finish[shop.job_before[x]], rest = tail[following]
    cdef int32_t around, least = INT32_MAX, behind = NONE, a = cursors[machine]
    while finish[a] > ready:
        a = schedule.before[a]
    cdef int32_t b = schedule.first[machine] if a == NONE else after[a]
    while b != NONE and finish[b] <= ready:
        a, b = b, after[b]
    cursors[machine] = a
    if may_lead_to(schedule, following, a):
        return out
    while True:
        around = max(ready, finish[a]) + max(rest, tail[b])
        behind, least = a if around < least else behind, min(around, least)
        if tail[b] <= rest:  # otherwise, no path leads from `following` to b
            break
        a, b = b, after[b]
    write_move(out, x, option, behind, least + shop.option_duration[option])
    return out + 1


cdef inline bint may_lead_to(const Schedule *schedule, int32_t x, int32_t y) noexcept nogil:
    return x != NONE and y != NONE and (x == y or schedule.finish[x] <= start_of(schedule, y))
