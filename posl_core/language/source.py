"""Program text, places in it, and errors that point at them."""

from pathlib import Path
from typing import NamedTuple

from posl_core.common.errors import InputError, printable
from posl_core.common.files import normalise, read_text
from posl_core.language import limits

_WIDTH = 160


class Source(NamedTuple):
    """The text of one file."""

    name: str
    text: str
    path: Path | None = None

    @classmethod
    def read(cls, path: Path) -> "Source":
        """Read a `.posl` file."""
        return cls(str(path), read_text(path, limits.FILE_BYTES), path)

    @classmethod
    def of(cls, text: str) -> "Source":
        """Take a program that was given as text."""
        if len(text) > limits.FILE_BYTES:
            raise InputError(f"the program is larger than the limit of {limits.FILE_BYTES:,} bytes")
        return cls("<text>", normalise(text))


class Place(NamedTuple):
    """A character of a source. Lines and columns count from 1."""

    source: Source
    line: int
    column: int

    def __str__(self) -> str:
        return f"{printable(self.source.name)}:{self.line}:{self.column}"


class ProgramError(InputError):
    """A mistake in a program, shown with its line."""

    def __init__(self, at: Place, cause: str, hint: str) -> None:
        self.at = at
        self.cause = cause
        line = at.source.text.split("\n")[at.line - 1].replace("\t", " ")
        start = max(0, at.column - _WIDTH // 2) if len(line) > _WIDTH else 0
        shown = printable(line[start:].rstrip(), _WIDTH)
        super().__init__(f"{at}: {cause}\n{shown}\n{' ' * (at.column - 1 - start)}^", hint)
