"""A staff timetable. Cover and rest are constraints. Of the wishes, not all can be met."""

import posl_cbls as cbls

OFF, DAY, NIGHT = range(3)
staff, days = 6, 14
# The state is the last shift, or 3 after two nights. Nights end in a day off, by the third day.
rest = {(OFF, OFF): OFF, (OFF, DAY): DAY, (OFF, NIGHT): NIGHT, (DAY, OFF): OFF, (DAY, DAY): DAY}
rest |= {(DAY, NIGHT): NIGHT, (NIGHT, OFF): OFF, (NIGHT, NIGHT): 3, (3, OFF): OFF}
wishes = [(0, 5, 2), (1, 5, 2), (2, 5, 1), (3, 0, 1), (4, 12, 1)]  # who, which day off, priority

model = cbls.Model()
shift = model.integers((staff, days), OFF, NIGHT, "shift")
for day in range(days):
    cover = cbls.global_cardinality(shift[:, day], {OFF: 2, DAY: 3, NIGHT: 1})
    model.add(cover, f"cover on day {day}", priority=2)
for person in range(staff):
    model.add(cbls.regular(shift[person], rest, OFF, range(4)), f"rest of {person}")
    model.add(cbls.sliding_sum(shift[person] != OFF, 7, 0, 5), f"week of {person}")
for person, day, priority in wishes:
    model.prefer(shift[person, day] == OFF, f"wish of {person} for day {day}", priority)

if __name__ == "__main__":
    solution = model.solve(time_limit=1)
    print(solution, solution[shift], sep="\n")
