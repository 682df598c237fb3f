V_jump: object
V_repair: object
