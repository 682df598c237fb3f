"""Values as bytes, and the mailboxes that carry them between solvers.

Of the engine, it may import `base`, `problem` and `state`.
"""
