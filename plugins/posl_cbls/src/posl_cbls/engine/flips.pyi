V_flip: object
V_restricted: object
V_conflicts: object
V_random_conflict: object
X_valid: object
