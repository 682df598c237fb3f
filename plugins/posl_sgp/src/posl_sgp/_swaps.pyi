V_std: object
V_conflict: object
V_BAS: object
V_BP: object
V_weeks: object
