# The instance as the kernel sees it. Sites are the clients, and after them the depots.
#
# Every distance, time, load and cost is a whole number of some small unit, held in a double. Sums
# are therefore exact, and do not depend on the order in which a search made them.

from libc.math cimport sqrt
from libc.stdint cimport int32_t, int64_t
from posl_abi cimport posl_host


cdef enum:  # the levels of a cost
    MISSING, OVERLOAD, LATENESS, OBJECTIVE, LEVELS


# `posl_vrp.kernel.tables` makes the arrays of the next four structs.

cdef struct Point:
    double x, y, z


cdef struct Site:
    double demand  # what a vehicle loads at its depot for this client
    double change  # in the load, at this client
    double ready, due, service
    double prize  # 0 if it must be served
    double remoteness  # the distance from the nearest depot
    int32_t pickup, delivery  # the other end of its pair, or -1


cdef struct VehicleType:
    double capacity, max_duration, max_distance, fixed_cost, distance_cost
    int32_t depot, first, count  # its vehicles are first .. first + count - 1


cdef struct Neighbour:
    double distance
    int32_t site


cdef struct Model:
    int32_t clients, sites, vehicles, type_count
    const Point *points
    const Site *site
    const VehicleType *types

    const double *distances  # a matrix; or NULL, and then the next six say how to measure
    double (*measure)(const Model *, int32_t, int32_t) noexcept nogil  # NULL: the plain formula
    int32_t metric
    bint rounds_up
    double resolution, offset, step
    const double *durations  # a matrix; or NULL, and then a unit of distance takes `pace`
    double pace

    int32_t width, tour_width
    const Neighbour *neighbours  # for each client, the `width` nearest clients, nearest first
    const Neighbour *tour_neighbours  # for each site of a tour, some in every direction

    bint symmetric, timed, paired, has_prizes, is_tour
    double units[LEVELS]  # how many of the kernel's units make one of the user's
    double spacing  # the typical cost of going to a nearby client, in the user's units
    double mean_demand, mean_hop  # likewise, a client's load and the time of such a trip


cdef inline const Model *model_of(const posl_host *host) noexcept nogil:
    return <const Model *>host.problem.model


cdef inline double distance(const Model *model, int32_t a, int32_t b) noexcept nogil:
    if model.distances != NULL:
        return model.distances[<int64_t>a * model.sites + b]
    if model.measure != NULL:
        return model.measure(model, a, b)
    cdef double length = sqrt(squared_gap(&model.points[a], &model.points[b]))
    return <int64_t>(length * model.resolution + model.offset) * model.step


cdef inline double travel_time(
    const Model *model, int32_t a, int32_t b, double length
) noexcept nogil:
    if model.durations != NULL:
        return model.durations[<int64_t>a * model.sites + b]
    return length if model.pace == 1 else <double><int64_t>(length * model.pace + 0.5)


cdef inline double squared_gap(const Point *p, const Point *q) noexcept nogil:
    cdef double x = p.x - q.x, y = p.y - q.y, z = p.z - q.z
    return x * x + y * y + z * z
