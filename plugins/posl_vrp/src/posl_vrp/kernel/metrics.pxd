# The distances that are not Euclidean, or that are rounded up.

from libc.math cimport acos, asin, cos, fabs, sqrt
from libc.stdint cimport int32_t, int64_t

from .model cimport Model, Point, squared_gap


cdef enum:
    EUCLIDEAN, MANHATTAN, MAXIMUM, PSEUDO_EUCLIDEAN, TSPLIB_GLOBE, GREAT_CIRCLE


cdef inline double measure(const Model *model, int32_t a, int32_t b) noexcept nogil:
    cdef double steps = unrounded(model.metric, &model.points[a], &model.points[b])
    steps *= model.resolution
    cdef double whole = <int64_t>(steps + model.offset)
    return (whole + (model.rounds_up and whole < steps)) * model.step if a != b else 0


cdef inline double unrounded(int32_t metric, const Point *p, const Point *q) noexcept nogil:
    """On TSPLIB's globe, x and y are angles. For great circles, points lie on the unit sphere."""
    cdef double across
    if metric == MANHATTAN:
        return fabs(p.x - q.x) + fabs(p.y - q.y) + fabs(p.z - q.z)
    if metric == MAXIMUM:
        return max(fabs(p.x - q.x), fabs(p.y - q.y), fabs(p.z - q.z))
    if metric == PSEUDO_EUCLIDEAN:
        return sqrt(squared_gap(p, q) / 10)
    if metric == GREAT_CIRCLE:
        return 2 * 6371.0088 * asin(min(sqrt(squared_gap(p, q)) / 2, 1.0))
    if metric == TSPLIB_GLOBE:
        across = cos(p.y - q.y)
        across = 0.5 * ((1 + across) * cos(p.x - q.x) - (1 - across) * cos(p.x + q.x))
        return 6378.388 * acos(max(-1.0, min(across, 1.0)))
    return sqrt(squared_gap(p, q))
