S_guided: object
