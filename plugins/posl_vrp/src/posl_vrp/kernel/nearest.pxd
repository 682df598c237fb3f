# Lists of near neighbours. With a matrix, each takes O(sites). With points, the clients are sorted
# by x, so a sweep to either side can stop early: about O(sqrt(clients * width)) for each.

from libc.math cimport INFINITY
from libc.stdint cimport int32_t

from .model cimport Model, Neighbour, Point, distance, squared_gap


cdef enum:
    ANYWHERE = -1  # in place of a quadrant
    PER_QUADRANT = 2


cdef struct Shortlist:
    Neighbour *entries  # nearest first
    int32_t count, room


cdef inline double cutoff(const Shortlist *found) noexcept nogil:
    return found.entries[found.room - 1].distance if found.count == found.room else INFINITY


cdef inline void offer(Shortlist *found, int32_t site, double gap) noexcept nogil:
    if gap >= cutoff(found):
        return
    found.count = min(found.count + 1, found.room)
    cdef int32_t k = found.count - 1
    while k and found.entries[k - 1].distance > gap:
        found.entries[k], k = found.entries[k - 1], k - 1
    found.entries[k] = Neighbour(gap, site)


cdef inline void search(
    const Model *model, const Point *points, int32_t site, int32_t quadrant, Shortlist *found
) noexcept nogil:
    """Find the nearest clients. The distances that it leaves are only for ranking."""
    cdef int32_t side, other
    cdef double across
    cdef bint is_client = site < model.clients
    if points == NULL:
        for other in range(model.clients):
            if other != site:
                offer(found, other, distance(model, site, other) + distance(model, other, site))
        return
    for side in range(2):
        if quadrant != ANYWHERE and quadrant & 1 != side:
            continue
        other = site + 2 * side - 1
        while 0 <= other < model.clients:
            across = points[other].x - points[site].x
            if is_client and across * across >= cutoff(found):
                break
            if quadrant == ANYWHERE or (points[other].y > points[site].y) == quadrant >> 1:
                offer(found, other, squared_gap(&points[site], &points[other]))
            other += 2 * side - 1


cdef inline void rank(const Model *model, int32_t site, Shortlist *found) noexcept nogil:
    """Sort by the true distances."""
    cdef int32_t k, other, count = found.count
    found.count = 0
    for k in range(count):
        other = found.entries[k].site
        offer(found, other, min(distance(model, site, other), distance(model, other, site)))


cdef inline void find_nearest(const Model *model, const Point *points, int32_t site) noexcept nogil:
    cdef Shortlist found = Shortlist(
        <Neighbour *>model.neighbours + <size_t>site * model.width, 0, model.width
    )
    if model.width:
        search(model, points, site, ANYWHERE, &found)
        rank(model, site, &found)


cdef inline void add_new(Shortlist *found, const Shortlist *more) noexcept nogil:
    cdef int32_t k, j
    for k in range(more.count):
        for j in range(found.count):
            if found.entries[j].site == more.entries[k].site:
                break
        else:
            if found.count < found.room:
                found.entries[found.count] = more.entries[k]
                found.count += 1


cdef inline void find_surrounding(
    const Model *model, const Point *points, int32_t site
) noexcept nogil:
    """The nearest in each quadrant, so that clusters are joined, and then the nearest of all."""
    cdef Neighbour entries[32]
    cdef Shortlist more, found = Shortlist(
        <Neighbour *>model.tour_neighbours + <size_t>site * model.tour_width, 0, model.tour_width
    )
    cdef int32_t quadrant, depot = model.clients
    for quadrant in range(4 if points != NULL else 0):
        more = Shortlist(&entries[0], 0, PER_QUADRANT)
        search(model, points, site, quadrant, &more)
        add_new(&found, &more)
    more = Shortlist(&entries[0], 0, model.tour_width)
    search(model, points, site, ANYWHERE, &more)
    add_new(&found, &more)
    rank(model, site, &found)
    if site != depot:
        offer(&found, depot, distance(model, site, depot))
