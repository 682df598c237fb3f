V_torus: object
