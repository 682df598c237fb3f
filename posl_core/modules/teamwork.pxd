# Adaptive Search's two scans, shared out over a team. The team only fills tables. The solver's own
# thread reads them in order and makes every random draw, so the result is the sequential one.

from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcpy
from posl_abi cimport POSL_MAX_BATCH, posl_config, posl_halted, posl_host, posl_stopped

from .extremes cimport highest
from .rows cimport row_score


cdef extern from "team.h" nogil:
    ctypedef struct Team:
        int32_t size

    Team *team_create(posl_host *host, int32_t size)
    void team_run(Team *team, void (*task)(void *, int32_t) noexcept nogil, void *argument)


cdef enum:
    WINDOW = 1 << 16  # neighbours scored in one round: their costs should stay in cache


cdef struct Peak:
    double error  # the highest among 64 variables
    uint64_t places


cdef struct Scans:
    Team *team
    const posl_config *config
    const char *is_frozen  # NULL if none is
    Peak *peaks
    int32_t culprit
    uint64_t serial  # of the neighbourhood that the window belongs to
    int64_t first, count
    double *costs


cdef inline Peak peak_at(
    const posl_config *config, const char *is_frozen, int32_t first
) noexcept nogil:
    cdef posl_host *host = config.host
    cdef int32_t k, count = min(64, host.problem.size - first)
    cdef double errors[64]
    cdef Peak peak
    host.problem.errors(config, first, count, errors)
    for k in range(count if is_frozen != NULL else 0):
        if is_frozen[first + k]:
            errors[k] = -1
    peak.places = highest(host.simd, errors, count, &peak.error)
    return peak


cdef inline Scans *new_scans(posl_host *host, int32_t threads) noexcept nogil:
    cdef Scans *self = <Scans *>host.allocate(host, sizeof(Scans))
    if self == NULL:
        return NULL
    self.peaks = <Peak *>host.allocate(host, (host.problem.size // 64 + 1) * sizeof(Peak))
    self.costs = <double *>host.allocate(host, WINDOW * host.problem.levels * sizeof(double))
    self.team = team_create(host, threads)
    return NULL if posl_stopped(host) else self


cdef inline void find_peaks(
    Scans *self, const posl_config *config, const char *is_frozen
) noexcept nogil:
    self.config, self.is_frozen = config, is_frozen
    team_run(self.team, find_some_peaks, self)


cdef inline void find_some_peaks(void *argument, int32_t piece) noexcept nogil:
    cdef const Scans *self = <const Scans *>argument
    cdef int64_t k, total = (self.config.host.problem.size + 63) // 64
    for k in range(total * piece // self.team.size, total * (piece + 1) // self.team.size):
        if posl_halted(self.config.host):
            return
        self.peaks[k] = peak_at(self.config, self.is_frozen, 64 * k)


cdef inline void open_window(
    Scans *self, const posl_config *config, int32_t culprit, int64_t first, int64_t end
) noexcept nogil:
    self.config, self.culprit = config, culprit
    self.first, self.count = first, min(<int64_t>WINDOW, end - first)
    team_run(self.team, score_some, self)


cdef inline void score_some(void *argument, int32_t piece) noexcept nogil:
    cdef const Scans *self = <const Scans *>argument
    cdef int64_t done = self.count * piece // self.team.size
    cdef int64_t end = self.count * (piece + 1) // self.team.size
    cdef int32_t count, levels = self.config.host.problem.levels
    while done < end and not posl_halted(self.config.host):
        count = min(<int64_t>POSL_MAX_BATCH, end - done)
        row_score(self.config, self.culprit, self.first + done, count, self.costs + done * levels)
        done += count


cdef inline bint read_window(
    const Scans *self, int64_t first, int32_t count, double *costs
) noexcept nogil:
    """Copy these costs if the window holds them all, and return whether it does."""
    cdef int32_t levels = self.config.host.problem.levels
    if first < self.first or first + count > self.first + self.count:
        return False
    memcpy(costs, self.costs + (first - self.first) * levels, count * levels * sizeof(double))
    return True
