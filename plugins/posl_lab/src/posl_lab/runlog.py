"""A log of runs: one result on each line."""

import dataclasses
import fcntl
import os
from pathlib import Path
from typing import Self

import posl_core as posl

_FILE_BYTES = 1 << 30
_OPENING = '{"format": '


def parse(text: str, name: object) -> tuple[list[posl.Result], int]:
    """Return the results, less their solutions, and the length of the text before any torn line."""
    results, lines = [], text.split("\n")
    for number, line in enumerate(lines, 1):
        try:
            if line.strip():
                results.append(dataclasses.replace(posl.Result.from_json(line), values=None))
        except (ValueError, RecursionError) as error:
            if number == len(lines) and _OPENING.startswith(line[: len(_OPENING)]):
                return results, len(text) - len(line)
            raise posl.InputError(
                f"line {number} of {name} is no result: {error}", "mend or remove that line"
            ) from None
    return results, len(text)


def read(path: Path) -> str:
    """Return the text of a log or a trace."""
    return posl.read_text(path, _FILE_BYTES)


class Log:
    """A log that this process alone appends to. Without a path, it is kept in memory."""

    def __init__(self, path: Path | None) -> None:
        self.results: list[posl.Result] = []
        self._path, self._file = path, -1

    def __enter__(self) -> Self:
        if self._path is not None:
            try:
                self._open(self._path)
            except BaseException as error:
                self.__exit__()
                raise self._refusal(error) if isinstance(error, OSError) else error from None
        return self

    def __exit__(self, *exception: object) -> None:
        if self._file >= 0:
            os.close(self._file)

    def _open(self, path: Path) -> None:
        if path.exists() and not path.is_file():
            raise posl.InputError(f"{path} is no plain file, so it cannot hold a log")
        self._file = os.open(path, os.O_RDWR | os.O_CREAT | os.O_APPEND, 0o666)
        try:
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise posl.InputError(f"another posl bench is writing {path}") from None
        except OSError:
            pass  # some cluster file systems have no locks
        text = read(path)
        self.results, length = parse(text, path)
        whole = text[:length].encode()
        if path.read_bytes().startswith(whole):
            os.ftruncate(self._file, len(whole))
        else:  # an editor saved it in another encoding, which new lines would not match
            draft = path.with_name(f".{path.name}.{os.getpid()}")
            draft.write_bytes(whole)
            draft.replace(os.path.realpath(path))
            os.close(self._file)
            self._open(path)
            return
        if whole and not whole.endswith(b"\n"):
            os.write(self._file, b"\n")

    def append(self, result: posl.Result) -> None:
        """Add a result. Once this returns, no kill can lose it."""
        self.results.append(dataclasses.replace(result, values=None))
        try:
            if self._file >= 0:
                with open(self._file, "a", encoding="utf-8", closefd=False) as file:
                    file.write(result.to_json() + "\n")
        except OSError as error:
            raise self._refusal(error) from None

    def _refusal(self, error: OSError) -> posl.InputError:
        return posl.InputError(f"cannot write {self._path}: {str(error.strerror).lower()}")
