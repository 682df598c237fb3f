"""Expressions at run time. They compute in doubles, which hold the counters exactly."""

cimport cython
from libc.math cimport floor, fmod, isfinite
from libc.stdint cimport INT64_MAX, INT64_MIN, int32_t
from posl_abi cimport posl_compare

from .job cimport STOPPED
from .strand cimport Strand
from .sync cimport sync_now, sync_set_bits
from .values cimport COST, allocate, cost_of

import math


cdef class Term(Part):
    cdef double evaluate(self, const Value *value) noexcept nogil:
        return 0


@cython.final
cdef class Constant(Term):
    cdef double number

    def __init__(self, Strand strand not None, double number):
        self.strand, self.number = strand, number
        self.cell = &strand.host.iterations
        self.lowest, self.highest = 0, INT64_MAX if number else -1

    cdef double evaluate(self, const Value *value) noexcept nogil:
        return self.number


@cython.final
cdef class Tally(Term):
    """A counter that lies in memory: ITR, one that a module publishes, or (unnamed) a LOOP."""

    def __init__(self, Strand strand not None, str name):
        self.strand = strand
        if name == "ITR":
            self.cell = &strand.host.iterations
        elif name is None:
            self.cell = <int64_t *>allocate(&strand.pool, sizeof(int64_t))
        else:
            self.cell = <int64_t *>strand.host.shared(strand.host, name.encode(), sizeof(int64_t))
        if self.cell == NULL:
            raise MemoryError
        self.lowest, self.highest = 1, INT64_MAX

    cdef double evaluate(self, const Value *value) noexcept nogil:
        return <double>self.cell[0]


@cython.final
cdef class Threshold(Term):
    """`tally operator bound`, for every comparison but `!=`."""

    def __init__(self, Tally tally not None, str operator, bound):
        self.strand, self.cell = tally.strand, tally.cell
        bound = min(max(bound, -2.0 ** 62), 2.0 ** 62)
        above, below = math.ceil(bound), math.floor(bound)
        self.lowest = {">": below + 1, ">=": above, "==": above}.get(operator, INT64_MIN)
        self.highest = {"<": above - 1, "<=": below, "==": below}.get(operator, INT64_MAX)

    cdef double evaluate(self, const Value *value) noexcept nogil:
        return holds(self, value)


cdef enum Reading:
    SCI, STALL, CURRENT, BEST, BEATEN, TIME


@cython.final
cdef class Gauge(Term):
    """A counter that is worked out when it is read."""

    cdef Reading reading

    def __init__(self, Strand strand not None, str name):
        self.strand = strand
        self.reading = <Reading><int>("SCI", "STALL", "COST", "BEST", "BEATEN", "TIME").index(name)

    cdef double evaluate(self, const Value *value) noexcept nogil:
        cdef int32_t levels = self.strand.pool.levels
        cdef const double *cost = self.strand.latest
        if value.config != NULL:
            cost = value.config.public.cost
        elif value.type == COST:
            cost = cost_of(value)
        if self.reading == SCI:
            if posl_compare(cost, self.strand.plateau, levels) != 0:
                return 0
            return self.strand.plateau_length
        if self.reading == STALL:
            return self.strand.host.iterations - self.strand.improved_at
        if self.reading == BEATEN:
            return posl_compare(cost, self.strand.best, levels) < 0
        if self.reading == TIME:
            return sync_now() - self.strand.job.started
        return leading(self.strand.host.best if self.reading == BEST else cost, levels)


cdef inline double leading(const double *cost, int32_t levels) noexcept nogil:
    cdef int32_t level = 0
    while level + 1 < levels and cost[level] == 0:
        level += 1
    return cost[level]


cdef enum Sign:
    AND, OR, ADD, SUBTRACT, MULTIPLY, LESS, AT_MOST, MORE, AT_LEAST, EQUAL, UNEQUAL
    DIVIDE, FLOOR_DIVIDE, MODULO


_SIGNS = ("&&", "||", "+", "-", "*", "<", "<=", ">", ">=", "==", "!=", "/", "//", "%")


@cython.final
cdef class Operation(Term):
    """`site` tells the job which division it was, if the divisor is 0."""

    cdef Sign sign
    cdef Term left, right
    cdef int32_t site

    def __init__(self, str operator, Term left not None, Term right not None, int32_t site):
        self.strand, self.left, self.right, self.site = left.strand, left, right, site
        self.sign = <Sign><int>_SIGNS.index(operator)

    cdef double evaluate(self, const Value *value) noexcept nogil:
        if self.sign == AND:
            return holds(self.left, value) and holds(self.right, value)
        if self.sign == OR:
            return holds(self.left, value) or holds(self.right, value)
        cdef double a = self.left.evaluate(value), b = self.right.evaluate(value)
        if self.sign >= DIVIDE and b == 0:
            sync_set_bits(&self.strand.host.halt, STOPPED)
            self.strand.job.fail(self.strand.host.index, "division by zero", self.site)
            return 0
        return calculate(self.sign, a, b)


cdef inline double calculate(Sign sign, double a, double b) noexcept nogil:
    if sign == ADD:
        return a + b
    elif sign == SUBTRACT:
        return a - b
    elif sign == MULTIPLY:
        return a * b
    elif sign == LESS:
        return a < b
    elif sign == AT_MOST:
        return a <= b
    elif sign == MORE:
        return a > b
    elif sign == AT_LEAST:
        return a >= b
    elif sign == EQUAL:
        return a == b
    elif sign == UNEQUAL:
        return a != b
    elif sign == DIVIDE:
        return a / b
    elif sign == FLOOR_DIVIDE:
        return floor(a / b)
    return modulo(a, b)


cdef inline double modulo(double a, double b) noexcept nogil:
    """The remainder with the divisor's sign, which goes with flooring."""
    cdef double rest
    if 0 <= a < 4e9 and 1 <= b < 4e9 and <unsigned int>a == a and <unsigned int>b == b:
        return <unsigned int>a % <unsigned int>b  # many times faster than fmod
    rest = fmod(a, b)
    return rest + b if rest != 0 and isfinite(rest) and (rest < 0) != (b < 0) else rest
