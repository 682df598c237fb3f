from posl_core.engine.base.values cimport Value
from posl_core.engine.state.worker cimport Worker


cdef class Part:
    cdef Worker worker

    cdef bint prepare(self) noexcept nogil


cdef class Node(Part):
    cdef readonly bint reads_input

    cdef bint run(self, Value *value) noexcept nogil
