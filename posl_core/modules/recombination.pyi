X_uniform: object
X_order: object
X_pmx: object
X_relink: object
X_best: object
