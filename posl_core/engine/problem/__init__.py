"""A problem's native kernel, completed with the functions that it leaves out.

Of the engine, it may import `base`.
"""
