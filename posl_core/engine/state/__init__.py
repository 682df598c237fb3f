"""What a running solver remembers: each thread's counters, the best configuration, the trace.

Of the engine, it may import `base` and `problem`.
"""
