X_gpx: object
R_fewer: object
