I_valid: object
V_blame: object
