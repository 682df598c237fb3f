"""What is wrong with a file, and where."""

import warnings
from decimal import Decimal

import posl_core as posl


class LineError(Exception):
    """A cause at a line, or at 0 for the whole file.

    A word of the file takes the place of {} in the cause, which may end in a line with a hint.
    """

    def __init__(self, line: int, cause: str, word: str = "") -> None:
        super().__init__(line, cause, word)
        cause, _, hint = cause.partition("\nhint: ")
        self.line, self.hint = line, hint or None
        self.cause = cause.replace("{}", posl.printable(word, 60))

    def within(self, path: str) -> posl.InputError:
        """Return the error as the user sees it."""
        place = posl.printable(path, None) + f":{self.line}" * (self.line > 0)
        return posl.InputError(f"{place}: {self.cause}", self.hint)

    def warn(self, path: str) -> None:
        """Tell the user, and go on."""
        warnings.warn(self.within(path).message, posl.PoslWarning, stacklevel=2)


def loses_digits(text: str, value: float) -> bool:
    """Return whether the float `value` differs from the large number that `text` states.

    A number with an exponent, such as 1e30, states only the digits that it shows.
    """
    text = text.lower().replace("d", "e")
    stated = Decimal(text).copy_abs()
    if "e" in text:
        return stated != Decimal(f"{abs(value):.{len(stated.as_tuple().digits) - 1}e}")
    return stated != Decimal(abs(value))
