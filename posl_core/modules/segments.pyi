V_reverse: object
V_insert: object
R_bridge: object
