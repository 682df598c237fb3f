# What the kernel stores, and what the modules may ask of it. _schedule.pyx says what it all means.

from libc.stdint cimport int32_t, uint8_t
from posl_abi cimport posl_host


cdef enum:
    NONE = -1  # no operation. Every array over operations has this element, and it takes no time.


cdef struct Shop:
    int32_t operations, jobs, machines, options
    bint flexible
    const int32_t *last_of_job
    const int32_t *job_before
    const int32_t *job_after
    const int32_t *first_option  # an option is a machine that can run an operation
    const int32_t *option_machine
    const int32_t *option_duration


cdef struct Trial:
    # The latest move that was scored, with what its commit needs.
    int32_t operation, option, behind
    bint is_possible
    int32_t makespan
    int32_t low, high  # the part of the order that changes
    int32_t *order
    int32_t *finish


cdef struct Schedule:
    const Shop *shop
    int32_t makespan
    bint keys_are_ranks
    int32_t *option
    int32_t *machine
    int32_t *duration
    int32_t *before  # on its machine
    int32_t *after
    int32_t *first  # of each machine
    int32_t *order
    int32_t *rank
    int32_t *finish
    int32_t *tail  # from its own start
    Trial trial
    int32_t *spare
    uint8_t *is_marked


cdef inline const Shop *shop_of(const posl_host *host) noexcept nogil:
    return <const Shop *>host.problem.model


cdef inline int32_t option_of(
    const Shop *shop, const int32_t *values, int32_t operation
) noexcept nogil:
    if shop.flexible:
        return shop.first_option[operation] + values[shop.operations + operation]
    return operation


cdef inline int32_t start_of(const Schedule *self, int32_t operation) noexcept nogil:
    return self.finish[operation] - self.duration[operation]


cdef void sort_by_keys(
    const Shop *shop, const int32_t *keys, int32_t *order, int32_t *spare
) noexcept nogil
