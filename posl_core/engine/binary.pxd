from .node cimport Node
from .values cimport Value


cdef class Binary(Node):
    cdef Node left, right

    cdef void split(self, Value *value, Value *other) noexcept nogil
    cdef bint merge(self, Value *value, Value *other) noexcept nogil
