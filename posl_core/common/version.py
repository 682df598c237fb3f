"""The version of POSL."""

__version__ = "0.1.0"
