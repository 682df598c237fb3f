"""Runs checked solvers natively, without the GIL. `builder.py` is the way in.

It may import `language` and what lies below that. Each of its own packages may import those before
it: `base`, `problem`, `state`, `messages`, `python`, `nodes`.
"""
