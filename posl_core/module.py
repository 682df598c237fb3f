"""How a plugin declares a module: its name, kind and parameters, and where its code is."""

import enum
import math
from typing import Literal, NamedTuple


class Kind(enum.Enum):
    """What a module does. The value is its signature."""

    GENERATION = "anything -> configuration"
    NEIGHBOURHOOD = "configuration -> neighbourhood"
    SELECTION = "neighbourhood -> pair"
    ACCEPTANCE = "pair -> configuration"
    PROCESSING = "configuration -> configuration"
    MEASURE = "configuration -> cost"
    DATA_COMMUNICATION = "anything -> what was sent, or NULL"
    OBJECT_COMMUNICATION = "anything -> what the received module gives, or NULL"

    @property
    def communicates(self) -> bool:
        """Whether modules of this kind are outlets."""
        return self in (Kind.DATA_COMMUNICATION, Kind.OBJECT_COMMUNICATION)


class Parameter(NamedTuple):
    """A numeric argument of a module. Without a default, it must be given."""

    name: str
    default: float | None = None
    lowest: float = 0
    highest: float = math.inf
    whole: bool = False


class Module(NamedTuple):
    """A concrete module, such as `S_best`."""

    name: str
    kind: Kind
    help: str
    native: str = ""
    """`package.module:attribute` of a capsule holding a `posl_module`; imported on first use."""
    parameters: tuple[Parameter, ...] = ()
    counters: tuple[str, ...] = ()
    """Counters for conditions. Each is the `int64_t` that `host->shared` gives for its name."""
    problem: str | None = None
    """The one problem that the module belongs to, if it is not generic."""
    needs: Literal["permutation", "integers"] | None = None
    """What the problem's variables must be."""


class Delivery(enum.Enum):
    """Which of the waiting messages an outlet gives. The value is the module that does so."""

    LAST = "CM_last"
    FIRST = "CM_first"
    BEST = "CM_best"
    ALL = "CM_all"
    MODULE = "CM_module"
