# What a unit of each violation costs. All modules of a solver share these weights, which are
# prohibitive unless R_penalties adapts them.

from libc.stdint cimport int32_t
from posl_abi cimport posl_host

from .model cimport LATENESS, LEVELS, MISSING, OBJECTIVE, OVERLOAD, Model, model_of


cdef inline double prohibitive(const Model *model) noexcept nogil:
    """Return a cost that no detour reaches, in the kernel's units."""
    return 1e9 * model.spacing * model.units[OBJECTIVE]


cdef inline double *shared_weights(posl_host *host) noexcept nogil:
    """Return a weight for each level of a cost, in the user's units; or NULL."""
    cdef double *weights = <double *>host.shared(host, "vrp weights", LEVELS * sizeof(double))
    cdef const Model *model = model_of(host)
    cdef double high = prohibitive(model) / model.units[OBJECTIVE]
    if weights != NULL and weights[OBJECTIVE] == 0:
        weights[MISSING], weights[OBJECTIVE] = 1e20 * high, 1
        weights[OVERLOAD] = high * model.units[OVERLOAD]
        weights[LATENESS] = high * model.units[LATENESS]
    return weights


cdef inline double kernel_weight(
    const Model *model, const double *weights, int32_t level
) noexcept nogil:
    return weights[level] * model.units[OBJECTIVE] / model.units[level]


cdef inline double rise(const double *weights, const double *old, const double *new) noexcept nogil:
    """Return how much the penalised cost goes up."""
    cdef double amount = 0
    cdef int32_t level
    for level in range(<int32_t>LEVELS):
        amount += weights[level] * (new[level] - old[level])
    return amount
