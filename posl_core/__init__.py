"""POSL: compose local-search solvers from modules, wire them together, and run them."""

from posl_core._version import __version__
from posl_core.api import solve
from posl_core.errors import InputError, PoslError, PoslWarning, SolverError
from posl_core.hookspecs import hookimpl
from posl_core.module import Kind, Module, Parameter
from posl_core.problem import Problem
from posl_core.result import Result, SolverStats, Status

__all__ = [
    "InputError",
    "Kind",
    "Module",
    "Parameter",
    "PoslError",
    "PoslWarning",
    "Problem",
    "Result",
    "SolverError",
    "SolverStats",
    "Status",
    "__version__",
    "get_include",
    "hookimpl",
    "solve",
]


def get_include() -> str:
    """Return the folder that holds `posl_abi.h` and `posl_abi.pxd`."""
    return f"{__path__[0]}/include"
