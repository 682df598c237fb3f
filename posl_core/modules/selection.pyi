S_best: object
S_first: object
S_rand: object
