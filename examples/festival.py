"""The festival of the CBLS report: choose activities within the budget and the weeks."""

import posl_cbls as cbls

cost = [20, 10, 35, 42, 13, 37]
score = [3, 2, 4, 5, 2, 4]
weeks = [[1, 1, 0, 1, 0, 1], [1, 0, 0, 1, 1, 0], [0, 0, 1, 1, 0, 1]]

model = cbls.Model()
chosen = model.booleans(6, "chosen")
model.add(chosen @ cost <= 50, "budget", priority=2)
model.add(chosen @ weeks[0] == 2, "week 1")
model.add(chosen @ weeks[1] <= 2, "week 2")
model.add(chosen @ weeks[2] <= 1, "week 3")
model.maximise(chosen @ score)

if __name__ == "__main__":
    solution = model.solve(time_limit=0.1)
    print(solution, solution[chosen])
