/* Small problems and predictable modules, written against the ABI as a third party would. */
#include <math.h>
#include <string.h>
#include <unistd.h>

#include "posl_abi.h"

#define HEAD(type) .abi_version = POSL_ABI_VERSION, .struct_size = sizeof(type)
#define MODULE(name, ...) posl_module name = {HEAD(posl_module), .create = keep, __VA_ARGS__}

/* What the probes saw. */
enum { LOG = 1 << 16, WIDTH = 160 };
struct {
    double solver, tag, cost, values[WIDTH];
} entries[LOG];
int32_t entry_count;

static double value_at(const posl_problem *problem, const void *values, int32_t i) {
    return problem->element == POSL_INT32   ? ((const int32_t *)values)[i]
           : problem->element == POSL_INT64 ? ((const int64_t *)values)[i]
                                            : ((const double *)values)[i];
}

static double *note(posl_host *host, double tag, double cost, const void *values) {
    int32_t at = __atomic_fetch_add(&entry_count, 1, __ATOMIC_RELAXED) % LOG;
    entries[at].solver = host->index, entries[at].tag = tag, entries[at].cost = cost;
    for (int32_t i = 0; i < host->problem->size && i < WIDTH; i++)
        entries[at].values[i] = value_at(host->problem, values, i);
    return entries[at].values;
}

/* Problems */

/* Permutations whose cost looks random, is never 0, and below order 7 never ties. */
static void scrambled(posl_config *config) {
    const int32_t *values = config->values;
    uint64_t code = 0;
    for (int32_t i = 0; i < config->host->problem->size; i++)
        code = (code * 7 + values[i]) % 1000003;
    config->cost[0] = 1 + code * 7919 % 1000003;
}

/* How far each value is from its place in its block. */
static void displaced(posl_config *config) {
    const posl_problem *problem = config->host->problem;
    config->cost[0] = 0;
    for (int32_t i = 0; i < problem->size; i++)
        config->cost[0] += fabs(value_at(problem, config->values, i) - i % problem->block);
}

/* Maximise the sum of (i + 1) * x[i], with the sum of x at most 10. */
static void knapsack(posl_config *config) {
    const posl_problem *problem = config->host->problem;
    double weight = 0, worth = 0;
    for (int32_t i = 0; i < problem->size; i++) {
        weight += value_at(problem, config->values, i);
        worth += (i + 1) * value_at(problem, config->values, i);
    }
    config->cost[0] = fmax(0, weight - 10), config->cost[1] = -worth;
}

static void knapsacks(const posl_config *config, const void *values, int32_t count, double *costs) {
    for (int32_t k = 0; k < count; k++) {
        posl_config each = {(int64_t *)values + k * config->host->problem->size, NULL, config->host};
        knapsack(&each);
        memcpy(costs + 2 * k, each.cost, 2 * sizeof(double));
    }
}

static void liar(posl_config *config) { config->cost[0] = 0; }

static const int32_t lower32[] = {0, 0, -1, 0}, upper32[] = {5, 5, 4, 3};
static const int64_t lower64[] = {0, 0, -1, 0}, upper64[] = {5, 5, 4, 3};
static const double lower_real[] = {0, 0, -1, 0}, upper_real[] = {5, 5, 4, 3};

posl_problem make_problem(const char *name, int32_t size, int32_t block) {
    posl_problem problem = {HEAD(posl_problem), .size = size, .block = block, .levels = 1};
    problem.evaluate = !strcmp(name, "scrambled") ? scrambled : !strcmp(name, "liar") ? liar : displaced;
    if (block == 0) {
        problem.evaluate = knapsack, problem.levels = 2, problem.objective = -1;
        problem.lower = lower32, problem.upper = upper32;
    }
    if (!strcmp(name, "wide")) {
        problem.element = POSL_INT64, problem.lower = lower64, problem.upper = upper64;
        problem.config_costs = knapsacks;
    }
    if (!strcmp(name, "real"))
        problem.element = POSL_DOUBLE, problem.lower = lower_real, problem.upper = upper_real;
    return problem;
}

/* Modules. Each has one argument, and remembers nothing else. */

typedef struct {
    posl_host *host;
    int64_t argument;
} Self;

static void *keep(posl_host *host, const double *arguments) {
    Self *self = host->allocate(host, sizeof(Self));
    *self = (Self){host, arguments[0]};
    return self;
}

/* Permutation number k of 0 .. size - 1. */
static void numbered(void *memory, const posl_set *avoid, void *into) {
    Self *self = memory;
    int32_t *values = into;
    int64_t k = self->argument + self->host->iterations;
    for (int32_t i = 0; i < self->host->problem->size; k /= ++i) {
        values[i] = values[k % (i + 1)];
        values[k % (i + 1)] = i;
    }
}
MODULE(I_nth, .generate = numbered);

static void list_members(void *memory, const posl_set *avoid, void *into) {
    Self *self = memory;
    for (int32_t k = 0; avoid != NULL && k < avoid->count; k++)
        note(self->host, self->argument, avoid->costs[k],
             (const int32_t *)avoid->values + k * self->host->problem->size);
    numbered(memory, avoid, into);
}
MODULE(I_probe, .generate = list_members);

static void probe(void *memory, posl_config *config) {
    note(config->host, ((Self *)memory)->argument, config->cost[0], config->values);
}
MODULE(R_probe, .process = probe);

static void probe_errors(void *memory, posl_config *config) {
    const posl_problem *problem = config->host->problem;
    probe(memory, config);
    problem->errors(config, 0, problem->size, note(config->host, -1, 0, config->values));
}
MODULE(R_errors, .process = probe_errors);

static void turn(void *memory, posl_config *config) {
    int32_t *values = config->values, last = config->host->problem->size - 1, first = values[0];
    memmove(values, values + 1, last * sizeof(int32_t));
    values[last] = first;
    config->host->problem->evaluate(config);
}
MODULE(R_turn, .process = turn);

/* Sleeps for its argument in milliseconds, unless halted. */
static void sleep_for(void *memory, posl_config *config) {
    for (int64_t k = 0; k < ((Self *)memory)->argument && !posl_halted(config->host); k++)
        usleep(1000);
}
MODULE(R_sleep, .process = sleep_for);

static void fail(void *memory, posl_config *config) { config->host->fail(config->host, "on purpose"); }
MODULE(R_fail, .process = fail);

/* The swaps of one variable with each other one. */
static int64_t row_size(void *memory, posl_neighbourhood *hood) {
    return hood->centre->host->problem->size - 1;
}
static void row_move(const posl_neighbourhood *hood, int64_t index, posl_move *move) {
    int32_t i = ((Self *)hood->self)->argument;
    *move = (posl_move){POSL_SWAP, i, index + (index >= i)};
}
MODULE(V_row, .describe = row_size, .move = row_move);

static int64_t select_nth(void *memory, const posl_neighbourhood *hood, double *cost) {
    Self *self = memory;
    int64_t index = hood->size ? (self->argument + self->host->iterations) % hood->size : -1;
    if (index >= 0)
        posl_score(hood, index, 1, cost);
    return index;
}
MODULE(S_nth, .select = select_nth);

static int64_t select_lowest(void *memory, const posl_neighbourhood *hood, double *cost) {
    int64_t best = -1;
    double costs[3];
    for (int64_t k = 0; k < hood->size; k++) {
        if (k % 3 == 0)
            posl_score(hood, k, hood->size - k < 3 ? hood->size - k : 3, costs);
        if (best < 0 || costs[k % 3] < *cost)
            best = k, *cost = costs[k % 3];
    }
    return best;
}
MODULE(S_lowest, .select = select_lowest);

/* Notes each neighbour, made on a copy, with the cost that scoring gave it; selects a random one.
 * Its argument is the batch size. */
typedef struct {
    int32_t batch;
    posl_config copy;
} Audit;

static void *create_audit(posl_host *host, const double *arguments) {
    Audit *self = host->allocate(host, sizeof(Audit));
    void *values = host->allocate(host, 8 * host->problem->size);
    *self = (Audit){arguments[0], {values, host->problem->create(host), host}};
    return self;
}

static int64_t audit(void *memory, const posl_neighbourhood *hood, double *cost) {
    Audit *self = memory;
    posl_host *host = self->copy.host;
    const posl_problem *problem = host->problem;
    double costs[POSL_MAX_BATCH * POSL_MAX_LEVELS];
    int64_t chosen = -1, seen = 0;
    for (int64_t k = 0; k < hood->size; k++) {
        double *scored = costs + k % self->batch * problem->levels;
        posl_move move;
        if (k % self->batch == 0)
            posl_score(hood, k, hood->size - k < self->batch ? hood->size - k : self->batch, costs);
        hood->move(hood, k, &move);
        if ((move.kind == POSL_NO_MOVE) != (*scored == INFINITY))
            host->fail(host, "a hole's move and cost disagree");
        if (move.kind == POSL_NO_MOVE)
            continue;
        memcpy(self->copy.values, hood->centre->values, problem->size * (problem->element ? 8 : 4));
        problem->evaluate(&self->copy);
        posl_commit(&self->copy, &move, scored);
        note(host, 0, scored[problem->levels - 1], self->copy.values);
        if (posl_below(host, ++seen) == 0)
            chosen = k, posl_copy_cost(cost, scored, problem->levels);
    }
    return chosen;
}
posl_module S_audit = {HEAD(posl_module), .create = create_audit, .select = audit};

static int downhill(void *memory, const posl_config *current, const double *cost) {
    return cost[0] < current->cost[0];
}
MODULE(A_down, .accept = downhill);
