"""Carries out a plan: starts the solvers, connects them, stops them, and builds the result.

`run.py` is the way in. It may import `planning` and what lies below that.
"""
