"""The operators that give two modules the same input, and keep one of the outputs."""

cimport cython
from libc.stdint cimport int64_t
from posl_abi cimport posl_compare

from posl_core.engine.base.values cimport NOTHING, clear, cost_of, release, replace, share


cdef class Binary(Node):
    """Runs the left side on `value` and the right on `other`, then merges them into `value`."""

    def __cinit__(self, Node left not None, Node right not None, *details):
        self.worker, self.left, self.right = left.worker, left, right
        self.reads_input = left.reads_input or right.reads_input

    cdef bint run(self, Value *value) noexcept nogil:
        cdef Value other
        self.split(value, &other)
        cdef bint done = self.left.run(value) and self.right.run(&other)
        done = done and self.merge(value, &other)
        release(&self.worker.heap, &other)
        return done

    cdef void split(self, Value *value, Value *other) noexcept nogil:
        # Sharing the input would make the left side copy it, so share only if the right needs it.
        if self.right.reads_input:
            share(other, value)
        else:
            clear(other)

    cdef bint merge(self, Value *value, Value *other) noexcept nogil:
        if value.type == NOTHING:
            replace(&self.worker.heap, value, other)
        return True


@cython.final
cdef class Both(Binary):
    pass


@cython.final
cdef class Or(Binary):
    cdef bint run(self, Value *value) noexcept nogil:
        cdef Value other
        self.split(value, &other)
        cdef bint done = self.left.run(value)
        if done and value.type == NOTHING:
            value[0] = other
            return self.right.run(value)
        release(&self.worker.heap, &other)
        return done


@cython.final
cdef class Extreme(Binary):
    """`min` if `sign` is 1, `max` if it is -1."""

    cdef int sign

    def __init__(self, left, right, int sign):
        self.sign = sign

    cdef bint merge(self, Value *value, Value *other) noexcept nogil:
        if other.type != NOTHING and (
            value.type == NOTHING
            or self.sign * posl_compare(cost_of(other), cost_of(value), self.worker.heap.levels) < 0
        ):
            replace(&self.worker.heap, value, other)
        return True


@cython.final
cdef class Race(Binary):
    """Outside a parallel block, the side that evaluates fewer candidates wins."""

    cdef bint run(self, Value *value) noexcept nogil:
        cdef Value other
        cdef const int64_t *evaluated = &self.worker.host.evaluated
        self.split(value, &other)
        cdef int64_t before = evaluated[0]
        cdef bint done = self.left.run(value)
        cdef int64_t between = evaluated[0]
        done = done and self.right.run(&other)
        if done and evaluated[0] - between < between - before:
            replace(&self.worker.heap, value, &other)
        release(&self.worker.heap, &other)
        return done
