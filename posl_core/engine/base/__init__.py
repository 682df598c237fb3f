"""Memory, the synchronisation of threads, and the values that flow between modules.

It imports no other part of the engine.
"""
