"""The progressive party (CSPLib 13): crews visit a new host each period, and meet at most once."""

import itertools

import posl_cbls as cbls

room = [8, 8, 7, 7, 6, 6, 6, 5]  # on each host's boat
crews = [4, 4, 4, 3, 3, 3, 3, 2, 2, 2, 2, 2, 2, 2, 2]
periods = 5

model = cbls.Model()
host = model.integers((len(crews), periods), 0, len(room) - 1, "host")
for period in range(periods):
    model.add(cbls.bin_packing(host[:, period], crews, room), f"room in period {period}")
for crew in range(len(crews)):
    model.add(cbls.all_different(host[crew]), f"new hosts for crew {crew}")
for a, b in itertools.combinations(range(len(crews)), 2):
    model.add(sum(host[a] == host[b]) <= 1, f"crews {a} and {b}")

if __name__ == "__main__":
    solution = model.solve(time_limit=5)
    print(solution, solution[host], sep="\n")
