\ The festival of the CBLS report: choose activities within the budget and the weeks.
Maximize
 score: 3 a1 + 2 a2 + 4 a3 + 5 a4 + 2 a5 + 4 a6
Subject To
 budget: 20 a1 + 10 a2 + 35 a3 + 42 a4 + 13 a5 + 37 a6 <= 50
 week1: a1 + a2 + a4 + a6 = 2
 week2: a1 + a4 + a5 <= 2
 week3: a3 + a4 + a6 <= 1
Binary
 a1 a2 a3 a4 a5 a6
End
