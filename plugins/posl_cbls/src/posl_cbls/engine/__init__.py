"""The invariant engine and its modules, in Cython."""
