"""Turns a request into a plan: finds the plugin, reads the instance, and compiles the strategy.

It may import `modules`, `engine` and what lies below them.
"""
