"""Delivery between epochs: senders write to channels that only the relay reads."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t

from .channels cimport Channel, Outlet
from .job cimport Courier, Job
from .memory cimport Arena, Buffer, arena_free, buffer_reserve


cdef struct Route:
    void *source  # an Outlet
    int32_t first, count  # its inboxes


@cython.final
cdef class Relay(Courier):
    cdef Job job
    cdef list owned
    cdef Arena arena
    cdef Buffer routes, inboxes
    cdef int32_t route_count, inbox_count

    def __cinit__(self, Job job not None):
        self.job, self.owned = job, []

    def __dealloc__(self):
        arena_free(&self.arena)

    def add(self, Outlet source not None, list inboxes):
        """Carry what `source` reads to each of these channels."""
        cdef int32_t total = self.inbox_count + len(inboxes)
        if not buffer_reserve(&self.routes, &self.arena, (self.route_count + 1) * sizeof(Route)):
            raise MemoryError
        if not buffer_reserve(&self.inboxes, &self.arena, total * sizeof(void *)):
            raise MemoryError
        self.owned += [source, *inboxes]
        (<Route *>self.routes.data)[self.route_count] = Route(
            <void *>source, self.inbox_count, len(inboxes)
        )
        self.route_count += 1
        for inbox in inboxes:
            (<void **>self.inboxes.data)[self.inbox_count] = <void *><Channel?>inbox
            self.inbox_count += 1

    cdef void deliver(self, int64_t epoch) noexcept nogil:
        # The order turns with the epoch. Otherwise CM_last would always hear the same sender.
        cdef int32_t k
        for k in range(self.route_count):
            self.follow(&(<Route *>self.routes.data)[(k + epoch) % self.route_count])

    cdef void follow(self, const Route *route) noexcept nogil:
        cdef void **inboxes = <void **>self.inboxes.data + route.first
        cdef int64_t taken = 0
        cdef int32_t k
        cdef const char *message = (<Outlet>route.source).take(INFINITY, &taken)
        while message != NULL:
            for k in range(route.count):
                if not (<Channel>inboxes[k]).post(message, (<Outlet>route.source).desk.size):
                    self.job.fail(0, "out of memory", -1)
            message = (<Outlet>route.source).take(INFINITY, &taken)
