"""The Python half of a problem. Its native half is the `posl_problem` of `posl_abi.h`."""

import abc
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Self


class Problem(abc.ABC):
    """One instance of a problem. A plugin registers the class."""

    name: ClassVar[str]
    """What `--plugin` calls it."""
    default_instance: ClassVar[str]
    whole_costs: ClassVar[bool] = True
    """Whether every cost is an integer."""

    instance: str
    """The instance in the one spelling that results record."""

    @classmethod
    @abc.abstractmethod
    def parse(cls, text: str) -> Self:
        """Return the instance that `text` names, or raise `InputError`."""

    @abc.abstractmethod
    def kernel(self) -> object:
        """Return a capsule that holds this instance's `posl_problem` and keeps it alive."""

    @abc.abstractmethod
    def check(self, solution: Sequence[Any]) -> str | None:
        """Return why `solution` is none, or `None` if it is one. Share no code with the kernel."""

    def picture(self, solution: Sequence[Any]) -> str:
        """Return a configuration as text for a terminal."""
        return " ".join(map(str, solution[:1000])) + " ..." * (len(solution) > 1000)

    def constants(self) -> Mapping[str, float]:
        """Return the constants that programs may use. `SIZE` defaults to the variable count."""
        return {}

    def pack(self) -> bytes:
        """Return the instance as other MPI ranks get it. Override this if `parse` reads a file."""
        return self.instance.encode()

    @classmethod
    def unpack(cls, data: bytes) -> Self:
        """Return the instance that `pack` gave."""
        return cls.parse(data.decode())

    def infeasible(self) -> str | None:
        """Return the proof that this instance has no solution, if there is a quick one."""
        return None
