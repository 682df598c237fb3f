P_best: object
P_random: object
P_tournament: object
P_diverse: object
