A_AI: object
A_SA: object
A_late: object
A_track: object
R_tracked: object
