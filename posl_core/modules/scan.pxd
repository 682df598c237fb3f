# Keeping the best of a neighbourhood while it is scored, with ties drawn fairly.

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint64_t
from posl_abi cimport POSL_MAX_BATCH, POSL_MAX_LEVELS, posl_compare, posl_copy_cost, posl_host

from .extremes cimport draw_among, lowest


cdef enum:
    BATCH_COSTS = POSL_MAX_BATCH * POSL_MAX_LEVELS


cdef struct Leader:
    int64_t index  # -1 while there is none
    int64_t ties
    double *cost


cdef inline Leader no_leader(double *cost) noexcept nogil:
    cost[0] = INFINITY
    return Leader(-1, 0, cost)


cdef inline void offer(
    posl_host *host, Leader *leader, int64_t first, int32_t count, const double *costs
) noexcept nogil:
    """Consider a batch of neighbours."""
    cdef int32_t k, levels = host.problem.levels, done = 0
    cdef uint64_t places
    cdef double cost
    if levels > 1:
        for k in range(count):
            offer_one(host, leader, first + k, costs + k * levels)
        return
    while done < count:
        places = lowest(host.simd, costs + done, min(64, count - done), &cost)
        offer_equals(host, leader, first + done, places, cost)
        done += 64


cdef inline void offer_equals(
    posl_host *host, Leader *leader, int64_t first, uint64_t places, double cost
) noexcept nogil:
    """Consider the neighbours that `places` marks, which share a cost of one level."""
    cdef int32_t place
    if cost <= leader.cost[0] and cost < INFINITY:
        leader.ties *= cost == leader.cost[0]
        leader.cost[0] = cost
        place = draw_among(host, &leader.ties, places)
        leader.index = first + place if place >= 0 else leader.index


cdef inline void offer_one(
    posl_host *host, Leader *leader, int64_t index, const double *cost
) noexcept nogil:
    if cost[0] == INFINITY:
        return
    cdef int order = posl_compare(cost, leader.cost, host.problem.levels)
    if order < 0:
        leader.ties = 0
        posl_copy_cost(leader.cost, cost, host.problem.levels)
    if order <= 0 and draw_among(host, &leader.ties, 1) == 0:
        leader.index = index
