"""What POSL raises and warns about."""

from collections.abc import Iterable


class PoslError(Exception):
    """The base of POSL's errors: a message for a person, and perhaps a hint at the cure."""

    def __init__(self, message: str, hint: str | None = None) -> None:
        super().__init__(message)
        self.message = message
        self.hint = hint

    def __str__(self) -> str:
        return f"{self.message}\nhint: {self.hint}" if self.hint else self.message


class InputError(PoslError, ValueError):
    """A program, instance, option or file is wrong. The command exits with 2."""


class SolverError(PoslError, RuntimeError):
    """A plugin or POSL itself failed. The command exits with 3."""

    trace: str | None = None
    """The traceback within the plugin's or the user's code, if that raised."""


class PoslWarning(UserWarning):
    """The run goes on, but perhaps not as intended."""


def require(extra: str, *packages: str) -> None:
    """Raise `InputError`, and name the extra to install, unless these packages can be imported."""
    import importlib.util

    if missing := [name for name in packages if importlib.util.find_spec(name) is None]:
        hint = (
            f'in a checkout of POSL, pip install ".[{extra}]"; or pip install {" ".join(missing)}'
        )
        raise InputError(f"this needs the extra posl[{extra}]: {missing[0]} is not installed", hint)


def nearest(name: str, known: Iterable[str], plural: str) -> str:
    """Return a hint for a misspelt `name`: the nearest known name, or else all of them."""
    import difflib

    folded = {candidate.casefold(): candidate for candidate in known}
    typed = name[:100].casefold()
    transposed = [candidate for candidate in folded if sorted(candidate) == sorted(typed)]
    transposed.sort(key=lambda candidate: candidate != typed)  # a mere change of case comes first
    if close := transposed or difflib.get_close_matches(typed, folded, n=1, cutoff=0.5):
        return f"did you mean {folded[close[0]]}?"
    if not folded:
        return f"there are no {plural}"
    return f"the {plural} are {', '.join(sorted(folded.values()))}"


def printable(text: str, limit: int | None = 200) -> str:
    """Return a user's text made safe for a terminal: no control characters, and not endless."""
    shown = "".join(char if char.isprintable() else "?" for char in text[:limit])
    return shown + "..." * (len(shown) < len(text))
