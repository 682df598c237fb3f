"""A file as numbered lines, and errors that point at them."""

import os
import re
from typing import NamedTuple

import posl_core as posl

_NUMBER = re.compile(r"[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]{1,3})?")


def is_number(word: str) -> bool:
    """Whether a word is a finite number in plain or scientific notation."""
    return bool(_NUMBER.fullmatch(word)) and abs(float(word)) < 1e300


class Line(NamedTuple):
    """A line that is not blank, without the space around it."""

    file: str
    number: int
    text: str

    def error(self, cause: str, hint: str | None = None) -> posl.InputError:
        """Return an error that points here."""
        return posl.InputError(f"{self.file}:{self.number}: {cause}", hint)

    def holding(self, text: str) -> "Line":
        """Return a part of this line, as a line."""
        return Line(self.file, self.number, text.strip())

    def numbers(self, *counts: int) -> list[float]:
        """Return the line's numbers, of which there must be one of `counts`, if any are given."""
        words = self.text.split()
        for word in words:
            if not is_number(word):
                hint = "write decimals with a point, and no commas" if "," in word else None
                raise self.error(f"expected a number, not {posl.printable(word, 40)}", hint)
        if counts and len(words) not in counts:
            wanted = " or ".join(map(str, counts))
            raise self.error(f"expected {wanted} number{'s' * (counts != (1,))}, not {len(words)}")
        return list(map(float, words))

    def integers(self, *counts: int) -> list[int]:
        """Likewise, for whole numbers."""
        return [self.whole(number) for number in self.numbers(*counts)]

    def whole(self, number: float) -> int:
        """Return one of the line's numbers, which must be whole."""
        if number % 1:
            raise self.error(f"expected a whole number, not {number:g}")
        return int(number)


class Source:
    """A text file. Lines that begin with # are comments."""

    def __init__(self, path: str | os.PathLike[str], limit: int) -> None:
        self.name = posl.printable(str(path))
        self.text = posl.read_text(path, limit).replace("\u2212", "-")
        stripped = enumerate(map(str.strip, self.text.split("\n")), 1)
        self.lines = [Line(self.name, k, text) for k, text in stripped if text[:1] not in ("", "#")]

    def error(self, cause: str, hint: str | None = None) -> posl.InputError:
        """Return an error about the whole file."""
        return posl.InputError(f"{self.name}: {cause}", hint)
