"""A model: three tasks on two machines. The best makespan is 7."""

import posl_cbls as cbls

model = cbls.Model()
machine = model.integers(3, 0, 1, "machine")
makespan = model.integer(0, 20, "makespan")
model.add([load <= makespan for load in cbls.loads(machine, [3, 4, 6], [0, 1])], "loads")
model.add(machine[0] == 0, "symmetry", priority=2)
model.minimise(makespan)
