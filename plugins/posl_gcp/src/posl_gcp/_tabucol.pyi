V_conflicts: object
S_tabucol: object
