"""What a run produces: its result, its improvements, and snapshots of its state.

It may import `common`.
"""
