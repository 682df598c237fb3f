from posl_abi cimport posl_config, posl_host

from posl_core.engine.problem.kernel cimport Completed


cdef struct Host:
    posl_host public  # first, so that a `posl_host *` leads here
    void *worker
    posl_config scratch  # for scoring from scratch; made on first use
    char *batch


cdef void complete(Completed *completed) noexcept
cdef posl_config *scratch_copy(const posl_config *config) noexcept nogil
