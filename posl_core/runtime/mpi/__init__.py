"""Runs a plan across MPI ranks.

It may import the rest of `runtime`. Only `communicator`, `point_to_point` and `transport` load the
MPI library when they are imported.
"""
