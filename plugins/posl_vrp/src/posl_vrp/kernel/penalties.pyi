S_penalised: object
A_anneal: object
R_penalties: object
