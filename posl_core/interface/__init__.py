"""What a plugin's author touches: problems, variables, modules, views and hooks.

It may import `results` and `common`.
"""
