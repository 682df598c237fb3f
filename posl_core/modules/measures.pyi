C_cost: object
C_best: object
