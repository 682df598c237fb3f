"""The modules and strategies that suit any problem. They register as any plugin's do.

It may import `interface`; its kernels see only the plugin ABI and the engine's synchronisation.
"""

from pathlib import Path

from posl_core.interface.hookspecs import hookimpl
from posl_core.interface.module_spec import Module
from posl_core.modules.catalogue import LOCAL_SEARCH, POPULATIONS, SEQUENCES

OVERRIDABLE = {module.name for module in POPULATIONS + SEQUENCES} | {
    "evolution",
    "islands",
    "memetic",
    "tour",
}
"""Names that plugins were once free to take, and that therefore mean a plugin's if it has them."""


@hookimpl
def posl_modules() -> tuple[Module, ...]:
    """Return the generic modules."""
    return LOCAL_SEARCH + POPULATIONS + SEQUENCES


@hookimpl
def posl_strategies() -> list[tuple[None, Path]]:
    """Return the generic strategies."""
    return [(None, Path(__file__).with_name("strategies"))]
