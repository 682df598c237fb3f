I_greedy: object
R_insert: object
X_routes: object
X_partition: object
