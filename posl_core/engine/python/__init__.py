"""Adapters that put problems and modules written in Python behind the native ABI.

Of the engine, it may import every package but `nodes`.
"""
