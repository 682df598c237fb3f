/* The Costas strategies `adaptive-search` and `default` as plain loops over the plugin's kernels:
 * no tree, no values, no generic module. Each returns the iterations that it made. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "extremes.h"

enum { MAX_ORDER = 28, MEMORY = 24, RESTART = 500 };

static _Alignas(64) char heap[1 << 18];
static size_t used;

static void *allocate(posl_host *host, size_t bytes) {
    void *memory = memset(heap + used, 0, bytes);
    used += (bytes + 63) / 64 * 64;
    return memory;
}

typedef struct {
    posl_host host;
    posl_config config;
    int32_t values[MAX_ORDER], best[MAX_ORDER];
    double best_cost;
} Walk;

static void restart(Walk *walk) {
    for (int32_t i = 0; i < walk->host.problem->size; i++) {
        int32_t j = posl_below(&walk->host, i + 1);
        walk->values[i] = walk->values[j];
        walk->values[j] = i + 1;
    }
    walk->host.problem->evaluate(&walk->config);
}

static void begin(Walk *walk, const posl_problem *problem, int32_t simd, uint64_t seed) {
    used = 0;
    walk->host = (posl_host){.simd = simd, .problem = problem, .random = seed, .allocate = allocate};
    walk->config = (posl_config){walk->values, problem->create(&walk->host), &walk->host};
    walk->best_cost = INFINITY;
    restart(walk);
}

static inline int unsolved(Walk *walk) {
    if (walk->config.cost[0] < walk->best_cost) {
        walk->best_cost = walk->config.cost[0];
        memcpy(walk->best, walk->values, sizeof(walk->best));
    }
    return walk->best_cost > 0;
}

static inline int32_t draw(posl_host *host, uint64_t places) {
    int64_t seen = 0;
    return draw_among(host, &seen, places);
}

int64_t adaptive_search(const posl_problem *problem, const posl_module *reset, int32_t simd,
                        uint64_t seed, int64_t limit) {
    Walk walk;
    begin(&walk, problem, simd, seed);
    void *memory = reset->create(&walk.host, NULL);
    int32_t n = problem->size, partners[MAX_ORDER];
    double numbers[MAX_ORDER], extreme;
    int64_t iteration = 0;
    for (int32_t j = 0; j < n; j++)
        partners[j] = j;
    for (; iteration < limit && unsolved(&walk); iteration++) {
        problem->errors(&walk.config, 0, n, numbers);
        int32_t culprit = draw(&walk.host, highest(simd, numbers, n, &extreme));
        problem->swap_costs(&walk.config, culprit, partners, n, numbers);
        numbers[culprit] = INFINITY;
        posl_move move = {POSL_SWAP, culprit, draw(&walk.host, lowest(simd, numbers, n, &extreme))};
        double cost = walk.config.cost[0];
        if (extreme < cost || (extreme == cost && posl_random(&walk.host) & 1)) {
            walk.config.cost[0] = extreme;
            problem->commit(&walk.config, &move);
        } else {
            reset->process(memory, &walk.config);
        }
    }
    return iteration;
}

int64_t torus_walk(const posl_problem *problem, const posl_module *torus, int32_t simd,
                   uint64_t seed, int64_t limit) {
    Walk walk;
    begin(&walk, problem, simd, seed);
    int64_t description[8], iteration = 0;
    posl_neighbourhood hood = {&walk.config, 0, torus->create(&walk.host, NULL), description};
    double costs[64], recent[MEMORY], cost;
    for (int32_t k = 0; k < MEMORY; k++)
        recent[k] = -1;
    for (int32_t turn = 0, left = RESTART; iteration < limit && unsolved(&walk); iteration++) {
        if (--left == 0) {
            left = RESTART;
            restart(&walk);
        }
        recent[turn] = walk.config.cost[0];
        turn = turn + 1 < MEMORY ? turn + 1 : 0;
        hood.size = torus->describe(hood.self, &hood);
        torus->score(&hood, 0, hood.size, costs);
        uint64_t places = lowest_except(simd, costs, hood.size, recent, MEMORY, &cost);
        posl_move move;
        torus->move(&hood, draw(&walk.host, places), &move);
        walk.config.cost[0] = cost;
        problem->commit(&walk.config, &move);
    }
    return iteration;
}
