"""Steel mill slabs (CSPLib 38): pack orders on slabs, two colours each, wasting least."""

import numpy as np

import posl_cbls as cbls

sizes = [0, 17, 26, 35, 44]
generator = np.random.default_rng(1)
weight, colour = generator.integers(2, 20, 30), generator.integers(0, 20, 30)
waste = [min(size for size in sizes if size >= load) - load for load in range(max(sizes) + 1)]
slabs = range(len(weight))

model = cbls.Model()
slab = model.integers(len(weight), 0, len(slabs) - 1, "slab")
for k in slabs:
    colours = sum(cbls.any_of(slab[colour == c] == k) for c in set(colour))
    model.add(colours <= 2, f"colours on slab {k}")
model.minimise(sum(cbls.element(waste, load) for load in cbls.loads(slab, weight, slabs)))

if __name__ == "__main__":
    solution = model.solve(time_limit=5)
    print(solution, solution[slab])
