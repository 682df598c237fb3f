"""The Python half of a problem. Its native half is the `posl_problem` of `posl_abi.h`."""

import abc
import re
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Self

from posl_core.errors import InputError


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

    @classmethod
    def numbers(cls, text: str, form: str) -> list[int]:
        """For `parse`: return the whole numbers of an instance whose `form` is like `marks-length`.

        Dashes of any kind, commas, `x` or spaces may separate them. In a lone number, commas,
        underscores and spaces may group the thousands.
        """
        digits, count = text.strip(), form.count("-") + 1
        if count == 1 and re.fullmatch(r"[0-9]{1,3}([,_\s][0-9]{3})+", digits):
            digits = re.sub(r"\D", "", digits)
        parts = re.split(r"\s*[-\u2010-\u2015\u2212,xX\u00d7]\s*|\s+", digits, maxsplit=count)
        if len(parts) != count or not all(re.fullmatch("[0-9]{1,18}", part) for part in parts):
            cause = f"an instance of {cls.name} has the form {form.upper()}, not {text[:40]!r}"
            raise InputError(cause, f"for example, --instance {cls.default_instance}")
        return list(map(int, parts))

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
