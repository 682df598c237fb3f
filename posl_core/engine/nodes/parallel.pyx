"""What runs on a thread: a solver's main worker, or the right side of a parallel block."""

cimport cython
from libc.stdint cimport int32_t, int64_t
from libc.stdlib cimport calloc, free
from posl_abi cimport posl_halted

from posl_core.engine.base.job cimport CANCELLED, STOPPED
from posl_core.engine.base.memory cimport Buffer
from posl_core.engine.base.sync cimport (
    Monitor,
    monitor_create,
    monitor_destroy,
    monitor_enter,
    monitor_leave,
    monitor_notify,
    monitor_wait,
    monitor_wait_for,
    sync_claim,
    sync_clear_bits,
    sync_load,
    sync_set_bits,
    sync_spin,
    sync_store,
)
from posl_core.engine.base.values cimport (
    Config,
    Heap,
    Value,
    clear,
    evaluate,
    new_config,
    release,
    release_config,
    replace,
    reserve,
)
from posl_core.engine.messages.codec cimport pack, packed_size, unpack
from posl_core.engine.nodes.binary cimport Binary
from posl_core.engine.nodes.node cimport Node, Part
from posl_core.engine.state.worker cimport Worker, observe


cdef class Thread:
    """`parts` are prepared in order. `run` is the body of a Python thread."""

    cdef Worker worker
    cdef Node root
    cdef tuple owned
    cdef void **parts
    cdef int32_t count

    def __cinit__(self, Node root not None, parts):
        self.worker, self.root, self.owned = root.worker, root, tuple(parts)
        self.parts = <void **>calloc(len(self.owned) + 1, sizeof(void *))
        if self.parts == NULL:
            raise MemoryError
        for part in self.owned:
            self.parts[self.count] = <void *><Part?>part
            self.count += 1

    def __dealloc__(self):
        free(self.parts)

    cdef bint prepare(self) noexcept nogil:
        cdef int32_t k
        for k in range(self.count):
            if not (<Part>self.parts[k]).prepare():
                return False
        return self.worker.begin()


@cython.final
cdef class MainThread(Thread):
    def __init__(self, root, parts):
        self.worker.job.enrol(self.worker.host)

    def run(self):
        cdef Value value
        with nogil:
            clear(&value)
            self.worker.job.await_start()
            if self.prepare() and self.observe_start():
                self.root.run(&value)
            self.worker.job.leave()

    def record_start(self):
        """Before the run: however soon it is stopped, the result is no worse than the start."""
        cdef Config *start
        with nogil:
            start = self.evaluated_start()
            if start != NULL:
                self.worker.copy_best(start)
                release_config(&self.worker.heap, start)

    cdef bint observe_start(self) noexcept nogil:
        cdef Config *start = self.evaluated_start()
        if start != NULL:
            observe(self.worker, start)
            release_config(&self.worker.heap, start)
        return not posl_halted(self.worker.host)

    cdef Config *evaluated_start(self) noexcept nogil:
        if self.worker.start == NULL:
            return NULL
        cdef Config *start = new_config(&self.worker.heap, self.worker.start, self.worker.best)
        return start if start != NULL and evaluate(&self.worker.heap, start) else NULL


cdef enum:
    IDLE, BUSY, DISMISSED
    LEFT = 1
    RIGHT = 2


@cython.final
cdef class SideThread(Thread):
    """Values cross to and from it as messages, so the two threads share nothing that changes."""

    cdef Monitor monitor
    cdef int64_t phase, winner
    cdef Buffer input, output
    cdef int32_t *rival  # in a race, the other side's halt flags ...
    cdef int32_t cancel  # ... and the bit that cancels it

    def __cinit__(self, root, parts):
        monitor_create(&self.monitor)

    def __dealloc__(self):
        monitor_destroy(&self.monitor)

    def run(self):
        cdef bint ready = False
        with nogil:
            while self.await_task():
                if not ready:
                    self.prepare()  # only the solver's end can leave it unready
                    ready = True
                if not posl_halted(self.worker.host):
                    self.work()
                self.enter_phase(IDLE)

    def shut_down(self):
        """End the thread, once its solver has ended."""
        with nogil:
            self.enter_phase(DISMISSED)

    cdef void work(self) noexcept nogil:
        """Leave the output, unless this worker is halted or has lost its race."""
        cdef Heap *heap = &self.worker.heap
        cdef Value value
        clear(&value)
        cdef bint done = unpack(heap, self.input.data, &value, False) and self.root.run(&value)
        if done and self.rival != NULL:
            done = sync_claim(&self.winner, RIGHT)
            if done:
                sync_set_bits(self.rival, self.cancel)
        if done:
            write(heap, &value, &self.output)
        release(heap, &value)

    cdef void enter_phase(self, int64_t phase) noexcept nogil:
        monitor_enter(&self.monitor)
        sync_store(&self.phase, phase)
        monitor_notify(&self.monitor)
        monitor_leave(&self.monitor)

    cdef bint await_task(self) noexcept nogil:
        if not sync_spin(&self.phase, IDLE):
            monitor_enter(&self.monitor)
            while self.phase == IDLE:
                monitor_wait(&self.monitor)
            monitor_leave(&self.monitor)
        return sync_load(&self.phase) == BUSY

    cdef void join(self, const int32_t *halt) noexcept nogil:
        """Wait for the task, passing on any halt of the waiting worker but this race's own."""
        while sync_load(&self.phase) == BUSY:
            if halt[0] & ~self.cancel:
                sync_set_bits(&self.worker.host.halt, CANCELLED | halt[0] & STOPPED)
            if not sync_spin(&self.phase, BUSY):
                monitor_enter(&self.monitor)
                if self.phase == BUSY:
                    monitor_wait_for(&self.monitor, 0.005)
                monitor_leave(&self.monitor)


cdef bint write(Heap *heap, const Value *value, Buffer *buffer) noexcept nogil:
    cdef size_t size = packed_size(heap, value)
    if size == 0 or not reserve(heap, buffer, size):
        return False
    pack(heap, value, buffer.data)
    return True


@cython.final
cdef class Parallel(Node):
    """Runs an operator's left side here and its right side on `side`.

    A race is given a number from 1 that no race around it has.
    """

    cdef Binary operator
    cdef SideThread side

    def __init__(self, Binary operator not None, SideThread side not None, int32_t race):
        self.worker, self.operator, self.side = operator.worker, operator, side
        self.reads_input = operator.reads_input
        if race:
            side.rival, side.cancel = &self.worker.host.halt, CANCELLED << race

    cdef bint run(self, Value *value) noexcept nogil:
        cdef Heap *heap = &self.worker.heap
        cdef Value other
        clear(&other)
        if not write(heap, value if self.side.root.reads_input else &other, &self.side.input):
            return False
        self.side.worker.inherit(self.worker)
        self.side.winner = 0
        self.side.enter_phase(BUSY)

        cdef bint racing = self.side.rival != NULL, done = self.operator.left.run(value)
        if racing and done and sync_claim(&self.side.winner, LEFT):
            sync_set_bits(&self.side.worker.host.halt, CANCELLED)
        self.side.join(&self.worker.host.halt)
        sync_clear_bits(&self.worker.host.halt, self.side.cancel)
        self.worker.absorb(self.side.worker)

        sync_set_bits(&self.worker.host.halt, self.side.worker.host.halt & STOPPED)
        if posl_halted(self.worker.host) or self.side.winner == LEFT:
            return not posl_halted(self.worker.host)
        done = unpack(heap, self.side.output.data, &other, False)
        if racing:
            replace(heap, value, &other)
        else:
            done = done and self.operator.merge(value, &other)
        release(heap, &other)
        return done
