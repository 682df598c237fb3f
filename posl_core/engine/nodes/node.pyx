"""What every piece of a running solver has in common."""


cdef class Part:
    """Belongs to one worker. What it writes while running lives in that worker's memory."""

    cdef bint prepare(self) noexcept nogil:
        """Set up, on the worker's thread and after the clock has started. False on failure."""
        return True


cdef class Node(Part):
    """A module, simple or compound. Unless it `reads_input`, any input will do."""

    cdef bint run(self, Value *value) noexcept nogil:
        """Replace the input by the output, and return true.

        False means that the worker was halted. The value is then only fit to be released.
        """
        return True
