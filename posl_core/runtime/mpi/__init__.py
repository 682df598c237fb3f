"""Runs across MPI ranks. Only `team`, `wire` and `ranks` load the MPI library when imported."""
