"""POSL: compose local-search solvers from modules, wire them together, and run them."""

from posl_core._version import __version__
from posl_core.api import solve
from posl_core.declaring import Kind, Module, Parameter, module
from posl_core.errors import InputError, PoslError, PoslWarning, SolverError, printable, require
from posl_core.files import read_text
from posl_core.hookspecs import hookimpl
from posl_core.improvements import Improvement
from posl_core.problem import Problem
from posl_core.result import Connection, Result, SolverStats, Status
from posl_core.runtime.mpi.launch import launched
from posl_core.variables import Integers, Move, Permutation
from posl_core.views import View

__all__ = [
    "Connection",
    "Improvement",
    "InputError",
    "Integers",
    "Kind",
    "Module",
    "Move",
    "Parameter",
    "Permutation",
    "PoslError",
    "PoslWarning",
    "Problem",
    "Result",
    "SolverError",
    "SolverStats",
    "Status",
    "View",
    "__version__",
    "get_include",
    "hookimpl",
    "launched",
    "module",
    "printable",
    "read_text",
    "require",
    "solve",
]


def get_include() -> str:
    """Return the folder that holds `posl_abi.h` and `posl_abi.pxd`."""
    return f"{__path__[0]}/include"
