"""Delivery in a fixed order: between epochs, or after a transfer from another process."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t

from posl_core.engine.base.job cimport EpochDelivery, Job
from posl_core.engine.base.memory cimport Arena, Buffer, arena_free, buffer_reserve
from posl_core.engine.messages.channels cimport Channel, Outlet


cdef struct Route:
    void *source  # an Outlet
    int32_t first, count  # its inboxes
    int64_t number


@cython.final
cdef class OrderedDelivery(EpochDelivery):
    """Serves some of a solver set's `total` routes, in the order that one for all would."""

    cdef Job job
    cdef list owned
    cdef Arena arena
    cdef Buffer routes, inboxes
    cdef int32_t route_count, inbox_count
    cdef int64_t total

    def __cinit__(self, Job job not None, int64_t total):
        self.job, self.total, self.owned = job, max(total, 1), []

    def __dealloc__(self):
        arena_free(&self.arena)

    def add(self, int64_t number, Outlet source not None, list inboxes):
        """Carry what `source` reads to each of these channels. Numbers must ascend."""
        cdef int32_t total = self.inbox_count + len(inboxes)
        if not buffer_reserve(&self.routes, &self.arena, (self.route_count + 1) * sizeof(Route)):
            raise MemoryError
        if not buffer_reserve(&self.inboxes, &self.arena, total * sizeof(void *)):
            raise MemoryError
        self.owned += [source, *inboxes]
        (<Route *>self.routes.data)[self.route_count] = Route(
            <void *>source, self.inbox_count, len(inboxes), number
        )
        self.route_count += 1
        for inbox in inboxes:
            (<void **>self.inboxes.data)[self.inbox_count] = <void *><Channel?>inbox
            self.inbox_count += 1

    def flush(self):
        """Deliver now, while the solvers run."""
        with nogil:
            self.deliver(0)

    cdef void deliver(self, int64_t epoch) noexcept nogil:
        # The order turns with the epoch. Otherwise CM_last would always hear the same sender.
        cdef const Route *routes = <const Route *>self.routes.data
        cdef int32_t k, first = 0
        while first < self.route_count and routes[first].number < epoch % self.total:
            first += 1
        for k in range(self.route_count):
            self.follow(&routes[(first + k) % self.route_count])

    cdef void follow(self, const Route *route) noexcept nogil:
        cdef void **inboxes = <void **>self.inboxes.data + route.first
        cdef int64_t taken = 0
        cdef int32_t k
        cdef const char *message = (<Outlet>route.source).take(INFINITY, &taken)
        while message != NULL:
            for k in range(route.count):
                if not (<Channel>inboxes[k]).post(message, (<Outlet>route.source).reader.size):
                    self.job.fail(0, "out of memory", -1)
            message = (<Outlet>route.source).take(INFINITY, &taken)
