"""The process in which CP-SAT looks for one solution. It reads a task of `cp.py`."""

import pickle
import sys

from ortools.sat.python import cp_model


def main() -> None:
    """Write the values found, or `None`."""
    task = pickle.load(sys.stdin.buffer)
    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    x = [model.new_int_var(lower, upper, "") for lower, upper in task["bounds"]]
    for columns, factors, least, most in task["rows"]:
        total = cp_model.LinearExpr.weighted_sum([x[column] for column in columns], factors)
        model.add_linear_constraint(total, least, most)
    solver.parameters.num_workers, solver.parameters.random_seed = 1, task["seed"]
    solver.parameters.max_time_in_seconds = task["seconds"]
    solver.parameters.linearization_level = 0  # propagation and search, as a CP solver would
    is_found = solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    pickle.dump([solver.value(variable) for variable in x] if is_found else None, sys.stdout.buffer)


if __name__ == "__main__":
    main()
