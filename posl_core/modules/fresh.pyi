S_fresh: object
