I_dive: object
