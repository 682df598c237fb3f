S_pairs: object
