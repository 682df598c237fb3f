I_dispatch: object
P_spaced: object
X_path: object
