"""Costs as values, to be sent or compared."""

from posl_abi cimport posl_config, posl_copy_cost, posl_export_module, posl_module


cdef void current_cost(void *self, const posl_config *config, double *cost) noexcept nogil:
    posl_copy_cost(cost, config.cost, config.host.problem.levels)


cdef void best_cost(void *self, const posl_config *config, double *cost) noexcept nogil:
    posl_copy_cost(cost, config.host.best, config.host.problem.levels)


cdef posl_module current, best
current.measure = current_cost
best.measure = best_cost

C_cost = posl_export_module(&current)
C_best = posl_export_module(&best)
