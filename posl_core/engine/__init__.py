"""Runs checked solvers natively, without the GIL. `solver.py` is the way in."""
