A_AI: object
A_SA: object
A_late: object
