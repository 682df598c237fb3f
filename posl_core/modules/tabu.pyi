S_tabu: object
