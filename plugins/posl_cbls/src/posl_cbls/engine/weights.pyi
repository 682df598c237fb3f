R_weights: object
S_weighted: object
