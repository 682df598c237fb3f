from libc.stdint cimport int32_t, int64_t


cdef extern from "posl_core/engine/base/sync.h" nogil:
    int64_t sync_load(const int64_t *cell)
    void sync_store(int64_t *cell, int64_t value)
    int64_t sync_add(int64_t *cell, int64_t amount)
    void sync_set_bits(int32_t *cell, int32_t bits)
    void sync_clear_bits(int32_t *cell, int32_t bits)
    void sync_read_fence()
    void sync_write_fence()
    bint sync_claim(int64_t *cell, int64_t value)
    void sync_lock(int64_t *cell)
    double sync_now()
    bint sync_spin(const int64_t *cell, int64_t old)
    void prefer_huge_pages(void *block, size_t size)

    ctypedef struct Monitor:
        pass

    void monitor_create(Monitor *monitor)
    void monitor_destroy(Monitor *monitor)
    void monitor_enter(Monitor *monitor)
    void monitor_leave(Monitor *monitor)
    void monitor_notify(Monitor *monitor)
    void monitor_wait(Monitor *monitor)
    void monitor_wait_for(Monitor *monitor, double seconds)
