V_1ch: object
V_swap: object
