"""The functions that a problem may leave out, derived from those that it has."""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy, memset
from posl_abi cimport (
    POSL_ASSIGN,
    POSL_MAX_BATCH,
    POSL_MAX_LEVELS,
    POSL_NO_MOVE,
    POSL_OWN_MOVE,
    POSL_SWAP,
    posl_copy_cost,
    posl_halted,
    posl_move,
    posl_problem,
)

from posl_core.engine.problem.kernel cimport apply_move, store_value, value_bits


cdef enum:
    BATCH_BYTES = 1 << 20  # of whole configurations built for `config_costs`


cdef void complete(Completed *completed) noexcept:
    cdef posl_problem *problem = &completed.problem
    problem[0] = completed.given
    problem.move_costs = move_costs
    if problem.swap_costs == NULL if problem.block else problem.assign_costs == NULL:
        problem.concurrent = False  # what is derived works on the thread's one spare configuration
    if problem.create == NULL:
        problem.create = create
    if problem.commit == NULL:
        problem.commit = commit
    if problem.errors == NULL:
        problem.errors = errors
    if problem.swap_costs == NULL:
        problem.swap_costs = swap_costs
    if problem.assign_costs == NULL:
        problem.assign_costs = assign_costs
    if problem.config_costs == NULL:
        problem.config_costs = config_costs
    if problem.distance == NULL:
        problem.distance = hamming


cdef inline const Completed *completed_of(const posl_config *config) noexcept nogil:
    return <const Completed *>config.host.problem


cdef posl_config *scratch_copy(const posl_config *config) noexcept nogil:
    """Return the thread's spare configuration, holding these values, or NULL on failure."""
    cdef posl_host *host = config.host
    cdef posl_config *scratch = &(<Host *>host).scratch
    cdef size_t size = completed_of(config).config_bytes
    if scratch.values == NULL:
        scratch.host = host
        scratch.state = host.problem.create(host)
        scratch.values = host.allocate(host, size) if scratch.state != NULL else NULL
    if scratch.values == NULL:
        return NULL
    memcpy(scratch.values, config.values, size)
    return scratch


cdef void *create(posl_host *host) noexcept nogil:
    return host.problem.model if host.problem.model != NULL else <void *>host


cdef double hamming(posl_host *host, const void *first, const void *second) noexcept nogil:
    cdef int32_t i, count = 0, element = host.problem.element
    for i in range(host.problem.size):
        count += value_bits(element, first, i) != value_bits(element, second, i)
    return count


cdef void commit(posl_config *config, const posl_move *move) noexcept nogil:
    cdef const posl_problem *given = &completed_of(config).given
    cdef double cost[POSL_MAX_LEVELS]
    if move.kind >= POSL_OWN_MOVE:
        config.host.fail(config.host, "a module made a move of its own, but there is no commit")
    apply_move(given.element, config.values, move)
    if given.create != NULL:
        posl_copy_cost(cost, config.cost, given.levels)  # a halt may cut `evaluate` short
        given.evaluate(config)
        posl_copy_cost(config.cost, cost, given.levels)


cdef void errors(
    const posl_config *config, int32_t first, int32_t count, double *out
) noexcept nogil:
    memset(out, 0, count * sizeof(double))  # all equally to blame, so the culprit is random


cdef void swap_costs(
    const posl_config *config, int32_t i, const int32_t *partners, int32_t count, double *costs
) noexcept nogil:
    cdef posl_move moves[POSL_MAX_BATCH]
    cdef int32_t k
    for k in range(count):
        moves[k].kind, moves[k].i, moves[k].j = POSL_SWAP, i, partners[k]
    from_scratch(config, moves, count, costs)


cdef void assign_costs(
    const posl_config *config, int32_t i, const void *values, int32_t count, double *costs
) noexcept nogil:
    cdef posl_move moves[POSL_MAX_BATCH]
    cdef int32_t k
    for k in range(count):
        moves[k].kind, moves[k].i = POSL_ASSIGN, i
        moves[k].integer = value_bits(config.host.problem.element, values, k)
    from_scratch(config, moves, count, costs)


cdef void config_costs(
    const posl_config *config, const void *values, int32_t count, double *costs
) noexcept nogil:
    cdef const posl_problem *problem = config.host.problem
    cdef size_t size = completed_of(config).config_bytes
    cdef posl_config *scratch = scratch_copy(config)
    cdef int32_t k
    for k in range(count):
        if posl_halted(config.host):
            return
        memcpy(scratch.values, <const char *>values + k * size, size)
        problem.evaluate(scratch)
        posl_copy_cost(costs + k * problem.levels, scratch.cost, problem.levels)


cdef void move_costs(
    const posl_config *config, const posl_move *moves, int32_t count, double *costs
) noexcept nogil:
    """Split any list of moves into the runs that the problem can score as batches."""
    cdef const posl_problem *given = &completed_of(config).given
    cdef int32_t partners[POSL_MAX_BATCH]
    cdef int64_t values[POSL_MAX_BATCH]
    cdef int32_t k, run
    while count > 0:
        run = 1
        while run < count and continues(given, &moves[run - 1], &moves[run]):
            run += 1
        if moves.kind == POSL_NO_MOVE:
            for k in range(run * given.levels):
                costs[k] = INFINITY
        elif moves.kind == POSL_SWAP and given.swap_costs != NULL:
            for k in range(run):
                partners[k] = moves[k].j
            given.swap_costs(config, moves.i, partners, run, costs)
        elif moves.kind == POSL_ASSIGN and given.assign_costs != NULL:
            for k in range(run):
                store_value(given.element, values, k, &moves[k])
            given.assign_costs(config, moves.i, values, run, costs)
        elif moves.kind >= POSL_OWN_MOVE and given.move_costs != NULL:
            given.move_costs(config, moves, run, costs)
        else:
            from_scratch(config, moves, run, costs)
        moves += run
        costs += run * given.levels
        count -= run


cdef inline bint continues(
    const posl_problem *given, const posl_move *last, const posl_move *move
) noexcept nogil:
    if last.kind >= POSL_OWN_MOVE:
        return move.kind >= POSL_OWN_MOVE
    if move.kind != last.kind:
        return False
    if move.kind == POSL_SWAP and given.swap_costs != NULL:
        return move.i == last.i and move.j > last.j
    if move.kind == POSL_ASSIGN and given.assign_costs != NULL:
        return move.i == last.i
    return True


cdef void from_scratch(
    const posl_config *config, const posl_move *moves, int32_t count, double *costs
) noexcept nogil:
    """Score moves, which are all standard or all the problem's own, by making each on a copy."""
    cdef const Completed *completed = completed_of(config)
    cdef const posl_problem *problem = &completed.problem
    cdef posl_config *scratch
    cdef int32_t k
    if completed.given.config_costs != NULL and moves.kind < POSL_OWN_MOVE:
        as_configurations(config, moves, count, costs)
        return
    for k in range(count):
        scratch = scratch_copy(config)
        if posl_halted(config.host):
            return
        if moves.kind >= POSL_OWN_MOVE:
            problem.evaluate(scratch)
            problem.commit(scratch, &moves[k])
        else:
            apply_move(problem.element, scratch.values, &moves[k])
        problem.evaluate(scratch)
        posl_copy_cost(costs + k * problem.levels, scratch.cost, problem.levels)


cdef void as_configurations(
    const posl_config *config, const posl_move *moves, int32_t count, double *costs
) noexcept nogil:
    cdef const posl_problem *problem = config.host.problem
    cdef Host *host = <Host *>config.host
    cdef size_t size = completed_of(config).config_bytes
    cdef int32_t room = min(<size_t>POSL_MAX_BATCH, BATCH_BYTES // size + 1)
    cdef int32_t k, run, done = 0
    if host.batch == NULL:
        host.batch = <char *>config.host.allocate(config.host, room * size)
    while done < count and not posl_halted(config.host):
        run = min(room, count - done)
        for k in range(run):
            memcpy(host.batch + k * size, config.values, size)
            apply_move(problem.element, host.batch + k * size, &moves[done + k])
        problem.config_costs(config, host.batch, run, costs + done * problem.levels)
        done += run
