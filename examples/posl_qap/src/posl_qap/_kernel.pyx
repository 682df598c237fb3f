"""The kernel. It stores nothing but the permutation: a cost takes O(n^2), and a swap's O(n)."""

from libc.stdint cimport int32_t, int64_t
from posl_abi cimport POSL_INT32, posl_config, posl_export_problem, posl_problem


cdef struct Matrices:
    const int64_t *flows
    const int64_t *distances


cdef class Model:
    cdef posl_problem problem
    cdef Matrices matrices
    cdef bytes flows, distances


def export(flows, distances):
    """Return the capsule of an instance. The capsule keeps the model, and so its memory, alive."""
    cdef Model model = Model()
    model.flows, model.distances = (m.astype("int64").tobytes() for m in (flows, distances))
    model.matrices.flows = <const int64_t *><const char *>model.flows
    model.matrices.distances = <const int64_t *><const char *>model.distances
    model.problem.model = &model.matrices
    model.problem.size = model.problem.block = len(flows)
    model.problem.element, model.problem.levels, model.problem.objective = POSL_INT32, 1, 1
    model.problem.evaluate, model.problem.swap_costs = evaluate, swap_costs
    return posl_export_problem(&model.problem, model)


cdef void evaluate(posl_config *config) noexcept nogil:
    cdef const Matrices *m = <const Matrices *>config.state
    cdef const int32_t *x = <const int32_t *>config.values
    cdef int64_t i, j, cost = 0, n = config.host.problem.size
    for i in range(n):
        for j in range(n):
            cost += m.flows[i * n + j] * m.distances[x[i] * n + x[j]]
    config.cost[0] = cost


cdef void swap_costs(
    const posl_config *config, int32_t i, const int32_t *partners, int32_t count, double *costs
) noexcept nogil:
    cdef const int64_t *f = (<const Matrices *>config.state).flows
    cdef const int64_t *d = (<const Matrices *>config.state).distances
    cdef const int32_t *x = <const int32_t *>config.values
    cdef int64_t j, k, p, a, b, delta, n = config.host.problem.size
    for p in range(count):
        j = partners[p]
        a, b = x[i], x[j]
        delta = f[i * n + i] + f[j * n + j] - f[i * n + j] - f[j * n + i]
        delta *= d[a * n + a] + d[b * n + b] - d[a * n + b] - d[b * n + a]
        for k in range(n):
            delta += (f[i * n + k] - f[j * n + k]) * (d[b * n + x[k]] - d[a * n + x[k]])
            delta += (f[k * n + i] - f[k * n + j]) * (d[x[k] * n + b] - d[x[k] * n + a])
        costs[p] = config.cost[0] + delta
