"""A bounded sample of one solver's course: its costs and, less often, whole configurations.

A reel takes a sample at every `stride` iterations. When it is full it drops every second one and
doubles the stride, so it always spans the run evenly.
"""

cimport cython
from libc.stdint cimport INT64_MAX, int32_t
from libc.string cimport memcpy

from posl_core.engine.base.memory cimport arena_allocate, arena_free
from posl_core.engine.base.sync cimport sync_now

import array

cdef double FRAME_SHARE = 0.02  # of the time, at most, goes to frames ...
cdef double FRAME_CREDIT = 200e-6  # ... and these seconds, so that a short run has some too


@cython.final
cdef class Tracer:
    def __cinit__(self, Kernel kernel not None, int64_t samples, int64_t frames):
        self.kernel = kernel
        frame_bytes = sizeof(Sample) + 16 * kernel.size
        self.samples = new_reel(&self.arena, sizeof(Sample), samples)
        self.frames = new_reel(&self.arena, frame_bytes, frames)

    def __dealloc__(self):
        arena_free(&self.arena)

    cdef void sample(
        self, const posl_config *config, double started, int64_t received, int64_t adopted
    ) noexcept nogil:
        cdef int32_t k, size = config.host.problem.size
        cdef Sample now
        cdef double *errors
        if config.host.iterations < self.due:
            return
        now.seconds, now.iterations = sync_now() - started, config.host.iterations
        now.received, now.adopted = received, adopted
        memcpy(now.cost, config.cost, sizeof(now.cost))
        if now.iterations >= self.samples.due:
            append(&self.samples, &now)
        if now.iterations >= self.frames.due:
            if self.spent > FRAME_CREDIT + FRAME_SHARE * now.seconds:
                self.frames.due = now.iterations + max(self.frames.stride, now.iterations // 32)
            else:
                errors = <double *>append(&self.frames, &now)
                for k in range(0, size, 256):
                    config.host.problem.errors(
                        config, k, min(256, size - k), errors + k
                    )
                memcpy(errors + size, config.values, self.kernel.completed.config_bytes)
                self.spent += sync_now() - started - now.seconds
        self.due = min(self.samples.due, self.frames.due)

    def read_samples(self):
        """Return (seconds, iterations, received, adopted, cost) for each sample."""
        return [row(at(&self.samples, k), self.kernel.levels) for k in range(self.samples.count)]

    def read_frames(self):
        """Return the same for each frame, followed by its errors and its values."""
        cdef size_t error_bytes = 8 * self.kernel.size
        cdef size_t end = error_bytes + self.kernel.completed.config_bytes
        cdef const char *rest
        frames = []
        for k in range(self.frames.count):
            rest = <const char *>(at(&self.frames, k) + 1)
            errors = array.array("d", rest[:error_bytes]).tolist()
            values = array.array(self.kernel.typecode, rest[error_bytes:end]).tolist()
            frames.append((*row(at(&self.frames, k), self.kernel.levels), errors, values))
        return frames


cdef Reel new_reel(Arena *arena, int64_t bytes_each, int64_t room) except *:
    room -= room % 2
    cdef char *data = <char *>arena_allocate(arena, room * bytes_each)
    if data == NULL:
        raise MemoryError
    return Reel(data, bytes_each, 0, room, 1, 0 if room else INT64_MAX)


cdef inline Sample *at(const Reel *reel, int64_t k) noexcept nogil:
    return <Sample *>(reel.data + k * reel.bytes_each)


cdef void *append(Reel *reel, const Sample *sample) noexcept nogil:
    """Return the room after the sample."""
    cdef int64_t k
    if reel.count == reel.room:
        reel.count, reel.stride = reel.room // 2, 2 * reel.stride
        for k in range(1, reel.count):
            memcpy(at(reel, k), at(reel, 2 * k), reel.bytes_each)
    reel.stride = max(reel.stride, sample.iterations // reel.room)  # if frames were passed over
    at(reel, reel.count)[0] = sample[0]
    reel.count += 1
    reel.due = sample.iterations + reel.stride
    return at(reel, reel.count - 1) + 1


cdef tuple row(const Sample *sample, int levels):
    cost = [sample.cost[level] for level in range(levels)]
    return sample.seconds, sample.iterations, sample.received, sample.adopted, cost
