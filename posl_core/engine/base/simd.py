"""The choice of instruction set."""

import os

from posl_core.common.errors import InputError, printable
from posl_core.engine.base import cpu


def choose() -> tuple[str, int]:
    """Return the name and number of the set that `POSL_SIMD` asks for, or else of the fastest."""
    usable = cpu.available()
    name = os.environ.get("POSL_SIMD", "").strip().lower() or next(reversed(usable))
    if name not in usable:
        cause = f"POSL_SIMD={printable(name)} is no instruction set of this processor"
        raise InputError(cause, f"it has {', '.join(usable)}")
    return name, usable[name]
