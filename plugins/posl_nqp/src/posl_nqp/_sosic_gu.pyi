I_greedy: object
V_attacked: object
