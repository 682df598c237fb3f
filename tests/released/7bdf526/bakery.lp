Maximize
 profit: 3 loaves + 5 cakes + 0.5 jam
Subject To
 flour: 2 loaves + 3 cakes <= 17
 oven: loaves + 2 cakes <= 10
 fruit: jam - cakes <= 0.5
Bounds
 jam <= 2.5
General
 loaves cakes
End
