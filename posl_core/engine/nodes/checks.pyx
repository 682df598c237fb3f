"""The nodes of `--check`, which follow a module and compare its output with costs from scratch.

They change nothing, not even the random stream, so a checked run is the same run.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t
from posl_abi cimport (
    POSL_ASSIGN,
    POSL_MAX_BATCH,
    POSL_MAX_LEVELS,
    POSL_NO_MOVE,
    POSL_OWN_MOVE,
    POSL_SWAP,
    posl_commit,
    posl_config,
    posl_halted,
    posl_member,
    posl_move,
    posl_neighbourhood,
    posl_problem,
    posl_set,
)

from posl_core.engine.base.values cimport CONFIGURATION, NEIGHBOURHOOD, PAIR, SET, Value
from posl_core.engine.nodes.node cimport Node
from posl_core.engine.problem.fallbacks cimport scratch_copy
from posl_core.engine.problem.kernel cimport admits, apply_move
from posl_core.engine.python.conversion cimport python_move, report, values_array

import reprlib

from posl_core.common.errors import SolverError
from posl_core.interface.solution_check import disagreement, same_cost


cdef enum:
    SAMPLE = 64  # neighbours checked at each step; the window moves on


_NATIVE = {POSL_SWAP: "swap_costs", POSL_ASSIGN: "assign_costs", POSL_OWN_MOVE: "move_costs"}


class _Halted(Exception):
    """A kernel may have returned early, so there is nothing to compare."""


@cython.final
cdef class Check(Node):
    cdef Node inner
    cdef const posl_problem *native
    cdef object problem, seed
    cdef str module
    cdef int64_t window

    def __init__(self, Node inner not None, str module, problem, seed):
        self.worker, self.inner, self.reads_input = inner.worker, inner, inner.reads_input
        self.native, self.module, self.problem = self.worker.host.problem, module, problem
        self.seed = seed

    cdef bint run(self, Value *value) noexcept nogil:
        cdef bint commits = value.type == PAIR and value.move.kind != POSL_NO_MOVE
        cdef posl_move move = value.move
        if not self.inner.run(value):
            return False
        with gil:
            try:
                if value.type == NEIGHBOURHOOD:
                    self.check_neighbourhood(&value.hood.public)
                elif value.type == CONFIGURATION and value.config.live:
                    self.check_configuration(&value.config.public, &move if commits else NULL)
                elif value.type == SET and value.set.public.count > 1:
                    self.check_distance(&value.set.public)
            except _Halted:
                pass
            except BaseException as error:
                report(self.worker.host, "the check", error)
        return not posl_halted(self.worker.host)

    cdef list levels(self, const double *cost):
        if posl_halted(self.worker.host):
            raise _Halted
        return [cost[level] for level in range(self.native.levels)]

    cdef object error(self, str finding, const posl_config *config):
        values = values_array(self.native, config.values, self.native.size).tolist()
        return SolverError(
            f"{finding}\nat iteration {self.worker.host.iterations} with seed {self.seed}, "
            f"from {reprlib.repr(values) if len(values) > 60 else values}"
        )

    cdef str shown(self, list cost):
        """Return a cost as the problem's author knows it."""
        cost = [*cost[:-1], cost[-1] * (self.native.objective or 1)]
        return ", ".join([f"{level:.15g}" for level in cost])

    cdef posl_config *afresh(self, const posl_config *config) except NULL:
        cdef posl_config *scratch = scratch_copy(config)
        if scratch != NULL:
            self.native.evaluate(scratch)
        if posl_halted(self.worker.host):
            raise _Halted
        return scratch

    cdef check_configuration(self, const posl_config *config, const posl_move *move):
        origin = self.module if move == NULL else f"commit of {python_move(self.native, move)}"
        if not admits(self.native, config.values):
            raise self.error(f"{origin} left a configuration outside the search space", config)
        cdef posl_config *scratch = self.afresh(config)
        held, expected = self.levels(config.cost), self.levels(scratch.cost)
        if not same_cost(held, expected):
            costs = f"a cost of {self.shown(held)}, but from scratch it is {self.shown(expected)}"
            raise self.error(f"{origin} left {costs}", config)
        if not same_cost(self.errors(config), self.errors(scratch)):
            raise self.error(f"after {origin}, errors differ from those from scratch", config)
        values = values_array(self.native, config.values, self.native.size).tolist()
        if finding := disagreement(self.problem, self.native.objective, expected, values):
            raise self.error(f"in {self.problem.name}, {finding}", config)

    cdef check_distance(self, const posl_set *members):
        cdef const void *last = posl_member(self.native, members, members.count - 1)
        forth = self.native.distance(self.worker.host, members.values, last)
        back = self.native.distance(self.worker.host, last, members.values)
        itself = self.native.distance(self.worker.host, last, last)
        if posl_halted(self.worker.host):
            raise _Halted
        if itself:
            raise SolverError(f"the distance of a configuration to itself is {itself:g}, not 0")
        if not same_cost([forth], [back]):
            raise SolverError(f"a distance is {forth:g} one way, but {back:g} the other")

    cdef list errors(self, const posl_config *config):
        cdef double errors[POSL_MAX_BATCH]
        cdef int32_t k, count, first = 0
        found = []
        while first < self.native.size:
            count = min(<int32_t>POSL_MAX_BATCH, self.native.size - first)
            self.native.errors(config, first, count, errors)
            found += [errors[k] for k in range(count)]
            first += count
        if posl_halted(self.worker.host):
            raise _Halted
        return found

    cdef check_neighbourhood(self, const posl_neighbourhood *hood):
        cdef double costs[SAMPLE * POSL_MAX_LEVELS]
        cdef const double *cost
        cdef posl_move move
        cdef int32_t k, count = min(<int64_t>SAMPLE, hood.size)
        if count == 0:
            return
        self.window += 1_000_003
        cdef int64_t first = self.window % (hood.size - count + 1)
        hood.score(hood, first, count, costs)
        for k in range(count):
            cost = costs + k * self.native.levels
            scored = self.levels(cost)
            hood.move(hood, first + k, &move)
            if (move.kind == POSL_NO_MOVE) != (cost[0] == INFINITY):
                finding = f"neighbour {first + k} of {self.module} is a hole in move or cost only"
                raise self.error(finding, hood.centre)
            if move.kind != POSL_NO_MOVE:
                self.check_move(hood.centre, &move, scored)

    cdef check_move(self, const posl_config *centre, const posl_move *move, list scored):
        cdef double cost[POSL_MAX_LEVELS]
        cdef posl_config *scratch = scratch_copy(centre)
        name = python_move(self.native, move)
        if move.kind >= POSL_OWN_MOVE:
            posl_commit(self.afresh(centre), move, centre.cost)
        elif not (0 <= move.i < self.native.size) or (
            move.kind == POSL_SWAP and not 0 <= move.j < self.native.size
        ):
            raise self.error(f"{self.module} offers {name}, which is out of range", centre)
        elif scratch != NULL:
            apply_move(self.native.element, scratch.values, move)
        if posl_halted(self.worker.host):
            raise _Halted
        if not admits(self.native, scratch.values):
            raise self.error(f"{self.module} offers {name}, which leaves the search space", centre)
        self.native.evaluate(scratch)
        if same_cost(scored, expected := self.levels(scratch.cost)):
            return

        # Find the culprit: ask the problem itself, and then again with a state made afresh.
        method = self.method_for(move)
        self.native.move_costs(centre, move, 1, cost)
        if same_cost(self.levels(cost), expected):
            method = f"{self.module} (or {method}, in a batch)"
        elif method != "config_costs":
            self.native.move_costs(self.afresh(centre), move, 1, cost)
            if same_cost(self.levels(cost), expected):
                method = f"commit left a wrong state: {method}"
        costs = f"a cost of {self.shown(scored)}, but from scratch it is {self.shown(expected)}"
        raise self.error(f"{method} gives {name} {costs}", centre)

    cdef str method_for(self, const posl_move *move):
        cdef const posl_problem *given = &self.worker.kernel.completed.given
        method = _NATIVE.get(min(move.kind, <int32_t>POSL_OWN_MOVE), "config_costs")
        if move.kind == POSL_SWAP and given.swap_costs == NULL:
            method = "config_costs"
        if move.kind == POSL_ASSIGN and given.assign_costs == NULL:
            method = "config_costs"
        if not self.worker.kernel.is_python:
            return method
        return "costs" if method == "config_costs" else method.replace("costs", "deltas")
