R_elite: object
R_forget: object
