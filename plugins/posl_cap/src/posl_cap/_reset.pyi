R_AS: object
