"""The nodes of a running program: one class for each operator and each kind of module.

It may import every other package of the engine.
"""
