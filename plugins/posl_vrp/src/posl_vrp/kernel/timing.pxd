# The schedule of a run of visits, in four numbers, so that two runs are joined in O(1).
#
# A vehicle that comes too late is taken back to the due time, and the time it gains so is its
# warp (Vidal, Crainic, Gendreau and Prins, 2013).

from .model cimport Site


cdef struct Timing:
    double duration, warp  # the least that are possible
    double earliest, latest  # the starts that achieve both


cdef inline Timing timing_of(const Site *site) noexcept nogil:
    return Timing(site.service, 0, site.ready, site.due)


cdef inline Timing join(Timing first, double travel, Timing second) noexcept nogil:
    cdef double offset = first.duration - first.warp + travel
    cdef double opens = second.earliest - offset, closes = second.latest - offset
    cdef double wait = excess(opens, first.latest), late = excess(first.earliest, closes)
    return Timing(
        first.duration + second.duration + travel + wait,
        first.warp + second.warp + late,
        max(opens, first.earliest) - wait,
        min(closes, first.latest) + late,
    )


cdef inline double excess(double amount, double limit) noexcept nogil:
    return max(amount, limit) - limit  # in this form it compiles without a branch
