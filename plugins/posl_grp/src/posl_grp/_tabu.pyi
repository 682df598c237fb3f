I_sort: object
R_tabu: object
