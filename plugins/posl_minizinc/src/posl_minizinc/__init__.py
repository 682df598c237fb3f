"""POSL as a MiniZinc solver."""

from pathlib import Path
from typing import Any

import posl_core as posl

MAX_BYTES = 1 << 29


class FlatZinc(posl.Problem):
    """A flattened MiniZinc model, from a .fzn file."""

    name, family = "fzn", "cbls"
    test_instances = (str(Path(__file__).with_name("delivery.fzn")),)

    @classmethod
    def parse(cls, text: str) -> Any:
        """Read a file. The instance is a model of `posl_cbls`, which is imported only now."""
        if not text:
            raise posl.InputError("fzn needs an --instance", "give a FlatZinc file")
        from posl_minizinc.reader import read

        return read(posl.read_text(text, MAX_BYTES), text)

    @classmethod
    def unpack(cls, data: bytes) -> Any:
        """Return the instance that its `pack` gave."""
        from posl_minizinc.reader import read

        name, _, text = data.decode(errors="surrogateescape").partition("\0")
        return read(text, name)


@posl.hookimpl
def posl_problems() -> list[type[posl.Problem]]:
    """Return the problem."""
    return [FlatZinc]


@posl.hookimpl
def posl_commands() -> list[tuple[str, str]]:
    """Return its command."""
    return [("minizinc", "posl_minizinc.install:command")]
