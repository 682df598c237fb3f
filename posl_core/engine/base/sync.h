/* Clock, atomics, waiting and paging: what the engine needs from the platform. */
#ifndef POSL_SYNC_H
#define POSL_SYNC_H

#include <pthread.h>
#include <sched.h>
#include <stdint.h>
#include <sys/mman.h>
#include <time.h>

#define sync_load(cell) __atomic_load_n(cell, __ATOMIC_ACQUIRE)
#define sync_store(cell, value) __atomic_store_n(cell, value, __ATOMIC_RELEASE)
#define sync_add(cell, amount) __atomic_fetch_add(cell, amount, __ATOMIC_ACQ_REL)
#define sync_set_bits(cell, bits) ((void)__atomic_fetch_or(cell, bits, __ATOMIC_ACQ_REL))
#define sync_clear_bits(cell, bits) ((void)__atomic_fetch_and(cell, ~(bits), __ATOMIC_ACQ_REL))
#define sync_read_fence() __atomic_thread_fence(__ATOMIC_ACQUIRE)
#define sync_write_fence() __atomic_thread_fence(__ATOMIC_RELEASE)

/* Sets a cell that is still 0, and returns whether it did. */
static inline int sync_claim(int64_t *cell, int64_t value) {
    int64_t zero = 0;
    return __atomic_compare_exchange_n(cell, &zero, value, 0, __ATOMIC_ACQ_REL, __ATOMIC_ACQUIRE);
}

static inline void sync_lock(int64_t *cell) {
    while (!sync_claim(cell, 1))
        sched_yield();
}

static inline double sync_now(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/* Waits up to 50 microseconds for a cell to change, and returns whether it did. Sleeping and
 * waking would take about as long. Yielding lets the other thread run if cores are short. */
static inline int sync_spin(const int64_t *cell, int64_t old) {
    double until = sync_now() + 50e-6;
    do {
        for (int turn = 0; turn < 256; turn++)
            if (sync_load(cell) != old)
                return 1;
        sched_yield();
    } while (sync_now() < until);
    return 0;
}

/* Large tables are read at random, and small pages would miss the TLB on every read. */
static inline void prefer_huge_pages(void *block, size_t size) {
#ifdef MADV_HUGEPAGE
    uintptr_t first = ((uintptr_t)block + 65535) & ~(uintptr_t)65535;
    if (size >= 4 << 20)
        madvise((void *)first, (size - 65536) & ~(size_t)65535, MADV_HUGEPAGE);
#endif
}

typedef struct {
    pthread_mutex_t mutex;
    pthread_cond_t changed;
} Monitor;

#ifdef __APPLE__
#define MONITOR_CLOCK CLOCK_REALTIME
#else
#define MONITOR_CLOCK CLOCK_MONOTONIC
#endif

static inline void monitor_create(Monitor *monitor) {
    pthread_condattr_t attributes;
    pthread_condattr_init(&attributes);
#ifndef __APPLE__
    pthread_condattr_setclock(&attributes, MONITOR_CLOCK);
#endif
    pthread_cond_init(&monitor->changed, &attributes);
    pthread_condattr_destroy(&attributes);
    pthread_mutex_init(&monitor->mutex, NULL);
}

static inline void monitor_destroy(Monitor *monitor) {
    pthread_cond_destroy(&monitor->changed);
    pthread_mutex_destroy(&monitor->mutex);
}

#define monitor_enter(monitor) ((void)pthread_mutex_lock(&(monitor)->mutex))
#define monitor_leave(monitor) ((void)pthread_mutex_unlock(&(monitor)->mutex))
#define monitor_notify(monitor) ((void)pthread_cond_broadcast(&(monitor)->changed))
#define monitor_wait(monitor) ((void)pthread_cond_wait(&(monitor)->changed, &(monitor)->mutex))

static inline void monitor_wait_for(Monitor *monitor, double seconds) {
    struct timespec until;
    clock_gettime(MONITOR_CLOCK, &until);
    int64_t nanoseconds = until.tv_nsec + (int64_t)(seconds * 1e9);
    until.tv_sec += nanoseconds / 1000000000;
    until.tv_nsec = nanoseconds % 1000000000;
    pthread_cond_timedwait(&monitor->changed, &monitor->mutex, &until);
}

#endif
