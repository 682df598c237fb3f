V_ruin: object
V_kick: object
V_relocate: object
V_exchange: object
V_2opt: object
V_2opt_star: object
V_swap_star: object
