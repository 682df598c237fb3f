"""One solver's best configuration, which its threads write and Python may read at any time."""

cimport cython
from cpython cimport array
from libc.math cimport INFINITY
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy

from .sync cimport (
    monitor_create,
    monitor_destroy,
    monitor_enter,
    monitor_leave,
    prefer_huge_pages,
)

import array


@cython.final
cdef class Record:
    """`version` counts the improvements. `solved_at` is when one met the goal, or infinite."""

    def __cinit__(self, Kernel kernel not None):
        monitor_create(&self.monitor)
        self.kernel = kernel
        self.values = <char *>malloc(kernel.completed.config_bytes)
        if self.values == NULL:
            raise MemoryError
        prefer_huge_pages(self.values, kernel.completed.config_bytes)
        for level in range(POSL_MAX_LEVELS):
            self.cost[level] = INFINITY
        self.solved_at = INFINITY

    def __dealloc__(self):
        monitor_destroy(&self.monitor)
        free(self.values)

    def best_cost(self):
        """Return the best cost, which is infinite until there is a configuration."""
        cdef double cost[POSL_MAX_LEVELS]
        with nogil:
            monitor_enter(&self.monitor)
            memcpy(cost, self.cost, sizeof(cost))
            monitor_leave(&self.monitor)
        return tuple(cost)[:self.kernel.levels]

    def best(self):
        """Return the best cost and its configuration, or None if there is none."""
        cdef double cost[POSL_MAX_LEVELS]
        cdef size_t size = self.kernel.completed.config_bytes
        if not self.version:
            return None
        empty = array.array(self.kernel.typecode)
        cdef array.array values = array.clone(empty, self.kernel.size, zero=False)
        cdef char *into = values.data.as_chars
        prefer_huge_pages(into, size)
        with nogil:
            monitor_enter(&self.monitor)
            memcpy(cost, self.cost, sizeof(cost))
            memcpy(into, self.values, size)
            monitor_leave(&self.monitor)
        return tuple(cost)[:self.kernel.levels], values
