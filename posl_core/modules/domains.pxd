# The bounds of a problem that is no permutation.

from libc.math cimport isfinite
from libc.stdint cimport int32_t, int64_t, uint64_t
from posl_abi cimport (
    POSL_DOUBLE,
    POSL_INT32,
    posl_host,
    posl_problem,
    posl_random,
    posl_uniform,
)


cdef inline int64_t integer_at(
    const posl_problem *problem, const void *values, int64_t i
) noexcept nogil:
    if problem.element == POSL_INT32:
        return (<const int32_t *>values)[i]
    return (<const int64_t *>values)[i]


cdef inline void set_integer(
    const posl_problem *problem, void *values, int64_t i, int64_t value
) noexcept nogil:
    if problem.element == POSL_INT32:
        (<int32_t *>values)[i] = <int32_t>value
    else:
        (<int64_t *>values)[i] = value


cdef inline uint64_t span(const posl_problem *problem, int32_t i) noexcept nogil:
    """How many values an integer variable can change to."""
    return <uint64_t>integer_at(problem, problem.upper, i) - integer_at(problem, problem.lower, i)


cdef inline void randomise(posl_host *host, void *values, int32_t i) noexcept nogil:
    """Give a variable a uniform value. A real one with an infinite bound gets that nearest 0."""
    cdef const posl_problem *problem = host.problem
    cdef uint64_t offset
    cdef double lower, upper, share
    if problem.element != POSL_DOUBLE:
        offset = posl_random(host)
        if span(problem, i) + 1 != 0:
            offset %= span(problem, i) + 1
        set_integer(problem, values, i, integer_at(problem, problem.lower, i) + offset)
        return
    lower, upper = (<const double *>problem.lower)[i], (<const double *>problem.upper)[i]
    share = posl_uniform(host)
    (<double *>values)[i] = min(
        max((1 - share) * lower + share * upper if isfinite(upper - lower) else 0, lower), upper
    )
