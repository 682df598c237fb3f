I_rand: object
I_perm: object
R_rand: object
I_best: object
