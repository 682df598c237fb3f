"""What the readers share: names and numbers as people write them, and errors with a line."""

import contextlib
import decimal
import re
import unicodedata
from collections.abc import Iterator

import posl_core as posl

FILE_BYTES = 32 << 20
_WHOLE = re.compile(r"\+?([0-9]{1,15})(?:[.,](?:0{0,2}|0{4,}))?")  # 1.000 may mean a thousand
_GROUPED = re.compile(r"[0-9]{1,3}(?:(?:[ '][0-9]{3}){1,4}|(?:,[0-9]{3}){2,4}|(?:\.[0-9]{3}){2,4})")
_SCIENTIFIC = re.compile(r"[0-9](?:[.,][0-9]{1,20})?[eE]\+?(?:0?[0-9]|1[0-4])")


class LineError(posl.InputError):
    """A fault in one line of a file."""

    def __init__(self, line: int, cause: str, hint: str | None = None) -> None:
        super().__init__(f"line {line}: {cause}", hint)


@contextlib.contextmanager
def naming(path: object) -> Iterator[None]:
    """Put a file's name before the errors about its content."""
    try:
        yield
    except posl.InputError as error:
        separator = ", " if isinstance(error, LineError) else ": "
        message = posl.printable(str(path)) + separator + error.message
        raise posl.InputError(message, error.hint) from None


def quoted(text: str) -> str:
    """Return a user's text for a message."""
    return f"'{posl.printable(text, 40)}'"


def whole_number(text: str, line: int, what: str = "") -> int:
    """Return a number that is not negative. `what` says in a message what it is."""
    if text.isdecimal() and len(text) < 16:
        return int(text)
    if match := _WHOLE.fullmatch(text):
        return int(match[1])
    if _GROUPED.fullmatch(text):
        return int(re.sub(r"\D", "", text))
    if _SCIENTIFIC.fullmatch(text) and (value := decimal.Decimal(text.replace(",", "."))) % 1 == 0:
        return int(value)
    hint = None
    if re.fullmatch(r"[0-9]*[.,:][0-9.,:]+", text):
        hint = "write times in a unit that makes them whole, without separators of thousands"
    raise LineError(line, f"{what} {quoted(text)} is not a whole number from 0 up".lstrip(), hint)


def plain_name(name: str) -> str:
    """Return what all spellings of a name have in common, such as `07` and `7.0`."""
    name = " ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")
    return str(int(match[1])) if (match := _WHOLE.fullmatch(name)) else name


class Names(dict[str, str]):
    """Gives the first spelling of each name. A number loses its sign and its decimals."""

    def __init__(self) -> None:
        self._first: dict[str, str] = {}

    def __missing__(self, name: str) -> str:
        plain = plain_name(name)
        is_respelt = plain.isdecimal() and not name.isdecimal()
        self[name] = self._first.setdefault(plain, plain if is_respelt else name)
        return self[name]
