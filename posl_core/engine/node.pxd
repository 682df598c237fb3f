from .strand cimport Strand
from .values cimport Value


cdef class Part:
    cdef Strand strand

    cdef bint prepare(self) noexcept nogil


cdef class Node(Part):
    cdef readonly bint reads_input

    cdef bint run(self, Value *value) noexcept nogil
