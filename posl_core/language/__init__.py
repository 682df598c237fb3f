"""Turns POSL text into a type-checked set of solvers and their connections.

`compiler.py` is the way in. It may import `interface` and what lies below that.
"""
