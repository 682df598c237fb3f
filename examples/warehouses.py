"""Warehouse location (CSPLib 34): open warehouses, and give each store one, at the least cost."""

import numpy as np

import posl_cbls as cbls

opening, capacity = 30, [1, 4, 2, 1, 3]
supply_cost = np.random.default_rng(1).integers(1, 100, (8, len(capacity)))  # by store, warehouse

model = cbls.Model()
supplier = model.integers(len(supply_cost), 0, len(capacity) - 1, "supplier")
model.add(cbls.bin_packing(supplier, [1] * len(supplier), capacity), "capacity")
supplies = sum(cbls.element(costs, w) for costs, w in zip(supply_cost, supplier, strict=True))
model.minimise(opening * cbls.n_values(supplier) + supplies)

if __name__ == "__main__":
    solution = model.solve(time_limit=1)
    print(solution, solution[supplier])
