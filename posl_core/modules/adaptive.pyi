V_AS: object
V_PAS: object
