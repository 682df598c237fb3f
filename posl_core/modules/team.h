/* A persistent team of threads that share out the pieces of one short task after another.
 *
 * The leader never waits for a helper to wake: it takes any piece that is still unclaimed. So a
 * team that lacks cores is hardly slower than one thread. */
#ifndef POSL_TEAM_H
#define POSL_TEAM_H

#include "posl_core/engine/base/sync.h"
#include "posl_abi.h"

typedef struct Team Team;

/* Helper k prefers piece k, whose data is then in its cache. Both counters count rounds. */
typedef struct __attribute__((aligned(128))) {
    int64_t claimed, finished;
    Team *team;
    pthread_t thread;
} Seat;

struct Team {
    int64_t round; /* -1 dismisses the helpers */
    void (*task)(void *argument, int32_t piece);
    void *argument;
    int32_t size; /* the leader included */
    int64_t asleep;
    Monitor monitor;
    Seat *seats;
};

static inline int team_claim(Seat *seat, int64_t round) {
    int64_t before = round - 1;
    if (!__atomic_compare_exchange_n(&seat->claimed, &before, round, 0, __ATOMIC_ACQ_REL,
                                     __ATOMIC_RELAXED))
        return 0;
    seat->team->task(seat->team->argument, (int32_t)(seat - seat->team->seats));
    sync_store(&seat->finished, round);
    return 1;
}

static void *team_help(void *argument) {
    Seat *seat = argument;
    Team *team = seat->team;
    for (int64_t round = 0; round >= 0;) {
        int turns = 0;
        while (turns < 8 && !sync_spin(&team->round, round))
            turns++;
        if (turns == 8) {
            monitor_enter(&team->monitor);
            __atomic_fetch_add(&team->asleep, 1, __ATOMIC_SEQ_CST);
            while (__atomic_load_n(&team->round, __ATOMIC_SEQ_CST) == round)
                monitor_wait(&team->monitor);
            __atomic_fetch_sub(&team->asleep, 1, __ATOMIC_SEQ_CST);
            monitor_leave(&team->monitor);
        }
        if ((round = sync_load(&team->round)) > 0)
            team_claim(seat, round);
    }
    return NULL;
}

static inline void team_announce(Team *team, int64_t round) {
    __atomic_store_n(&team->round, round, __ATOMIC_SEQ_CST);
    if (__atomic_load_n(&team->asleep, __ATOMIC_SEQ_CST)) {
        monitor_enter(&team->monitor);
        monitor_notify(&team->monitor);
        monitor_leave(&team->monitor);
    }
}

static void team_dismiss(void *argument) {
    Team *team = argument;
    team_announce(team, -1);
    for (int32_t k = 1; k < team->size; k++)
        pthread_join(team->seats[k].thread, NULL);
    monitor_destroy(&team->monitor);
}

/* Returns a team of up to `size` that lasts for the run, or NULL if memory is out. */
static inline Team *team_create(posl_host *host, int32_t size) {
    Team *team = host->allocate(host, sizeof(Team) + (size + 1) * sizeof(Seat));
    if (team == NULL)
        return NULL;
    team->seats = (Seat *)(((uintptr_t)(team + 1) + 127) & ~(uintptr_t)127);
    monitor_create(&team->monitor);
    for (team->size = 1; team->size < size; team->size++) {
        Seat *seat = &team->seats[team->size];
        seat->team = team;
        if (pthread_create(&seat->thread, NULL, team_help, seat) != 0)
            break;
    }
    host->defer(host, team_dismiss, team);
    return team;
}

/* Runs task(argument, 0) .. task(argument, size - 1), and returns when all are done. */
static inline void team_run(Team *team, void (*task)(void *, int32_t), void *argument) {
    int64_t round = team->round + 1;
    team->task = task;
    team->argument = argument;
    team_announce(team, round);
    task(argument, 0);
    for (int32_t k = 1; k < team->size; k++)
        if (!team_claim(&team->seats[k], round))
            while (!sync_spin(&team->seats[k].finished, round - 1))
                ;
}

#endif
