"""Helpers that know nothing of solvers: errors, files, and what the machine offers.

It imports nothing else of POSL.
"""
