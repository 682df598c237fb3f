# The moves of one variable, which make a row of a neighbourhood.
#
# In a permutation, they swap it with each variable of its block; the swap with itself is a hole.
# Otherwise they give it each value of its domain; the value that it has is a hole.

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint64_t
from posl_abi cimport (
    POSL_ASSIGN,
    POSL_MAX_BATCH,
    POSL_NO_MOVE,
    POSL_SWAP,
    posl_config,
    posl_move,
    posl_problem,
)

from .domains cimport integer_at, set_integer, span


cdef inline int32_t block_start(const posl_problem *problem, int32_t i) noexcept nogil:
    return 0 if i < problem.block else i - i % problem.block


cdef inline int64_t row_length(const posl_config *config, int32_t i) noexcept nogil:
    cdef const posl_problem *problem = config.host.problem
    if problem.block:
        return problem.block
    if span(problem, i) >= <uint64_t>1 << 31:
        config.host.fail(config.host, "a domain of over 2,147,483,648 values cannot be scanned")
        return 1
    return span(problem, i) + 1


cdef inline void row_move(
    const posl_config *config, int32_t i, int64_t place, posl_move *move
) noexcept nogil:
    cdef const posl_problem *problem = config.host.problem
    move.i = i
    if problem.block:
        move.j = block_start(problem, i) + place
        move.kind = POSL_SWAP if move.j != i else POSL_NO_MOVE
    else:
        move.integer = integer_at(problem, problem.lower, i) + place
        move.kind = POSL_ASSIGN
        if move.integer == integer_at(problem, config.values, i):
            move.kind = POSL_NO_MOVE


cdef inline void row_score(
    const posl_config *config, int32_t i, int64_t first, int32_t count, double *costs
) noexcept nogil:
    cdef const posl_problem *problem = config.host.problem
    cdef int32_t partners[POSL_MAX_BATCH]
    cdef int64_t values[POSL_MAX_BATCH]
    cdef int64_t hole
    cdef int32_t k, lane, partner
    if problem.block:
        partner = block_start(problem, i) + first
        for k in range(0, count, 32):  # whole runs, so that the compiler needs no loop for the rest
            for lane in range(32):
                partners[k + lane] = partner + k + lane
        problem.swap_costs(config, i, partners, count, costs)
        hole = i - partner
    else:
        first += integer_at(problem, problem.lower, i)
        for k in range(count):
            set_integer(problem, values, k, first + k)
        problem.assign_costs(config, i, values, count, costs)
        hole = integer_at(problem, config.values, i) - first
    if 0 <= hole < count:
        costs[hole * problem.levels] = INFINITY
