"""Car sequencing (CSPLib 1): order the cars so that no station gets too many in a row."""

import posl_cbls as cbls

demand = [1, 4, 5, 4, 5, 5]  # of each class of car
stations = [  # at most so many, of so many in a row, of the classes that have the option
    (1, 2, [0, 4, 5]),
    (2, 3, [2, 3, 5]),
    (1, 3, [0, 4]),
    (2, 5, [0, 1, 3]),
    (1, 5, [2]),
]

model = cbls.Model()
line = model.integers(sum(demand), 0, len(demand) - 1, "line")
model.add(cbls.global_cardinality(line, dict(enumerate(demand))), "demand")
for station, (most, length, classes) in enumerate(stations):
    has_option = [cbls.member(car, classes) for car in line]
    model.add(cbls.sliding_sum(has_option, length, 0, most), f"station {station}")

if __name__ == "__main__":
    solution = model.solve(time_limit=5)
    print(solution, solution[line])
