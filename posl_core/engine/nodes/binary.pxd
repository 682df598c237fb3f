from posl_core.engine.base.values cimport Value
from posl_core.engine.nodes.node cimport Node


cdef class Binary(Node):
    cdef Node left, right

    cdef void split(self, Value *value, Value *other) noexcept nogil
    cdef bint merge(self, Value *value, Value *other) noexcept nogil
