"""The compiled half: the state of a solution, the moves on it, and the modules."""
