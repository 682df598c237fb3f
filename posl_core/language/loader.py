"""Following `use`: one file and its libraries become one table of declarations."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TypeAlias

from posl_core.common.errors import InputError, nearest, printable
from posl_core.language import limits
from posl_core.language.declarations import AbstractSolver, ConcreteSolver, Line, Param, Use
from posl_core.language.parser import parse
from posl_core.language.source import ProgramError, Source

Opened: TypeAlias = dict[tuple[str, str], Source]
"""By the name of the file that says `use`, and the name that it uses."""


class Program:
    """The declarations of a file and of all that it uses, and the file's own connection lines."""

    def __init__(
        self, main: Source, libraries: Mapping[str, Path], opened: Opened | None = None
    ) -> None:
        """`opened` is what another process's `Program` found, so that no file need be read."""
        self.main = main
        self.opened: Opened = dict(opened or {})
        self.params: dict[str, Param] = {}
        self.abstracts: dict[str, AbstractSolver] = {}
        self.solvers: dict[str, ConcreteSolver] = {}
        self.lines = [statement for statement in parse(main) if isinstance(statement, Line)]
        self._libraries = libraries
        self._beneath: dict[Source, set[Source]] = {}
        self._read: dict[str, Source] = {os.path.realpath(main.path): main} if main.path else {}
        self._load((main,))

    def _load(self, chain: tuple[Source, ...]) -> None:
        source = chain[-1]
        statements = parse(source)
        beneath: set[Source] = set()
        for use in (statement for statement in statements if isinstance(statement, Use)):
            if (key := (source.name, use.name)) not in self.opened:
                self.opened[key] = self._open(use)
            library = self.opened[key]
            if library in chain:
                cycle = (Path(file.name).name for file in (*chain[chain.index(library) :], library))
                cause = f"these files use each other: {printable(' -> '.join(cycle))}"
                raise ProgramError(use.at, cause, "move what they share into a third file")
            if library not in self._beneath:
                self._load((*chain, library))
            beneath |= {library, *self._beneath[library]}
        self._beneath[source] = beneath

        for statement in statements:
            match statement:
                case Param(name=name):
                    if name in self.params and self.params[name].at.source not in beneath:
                        _refuse_twin(statement, self.params[name], "param")
                    self.params[name] = statement  # a file may reset a default of one it uses
                case AbstractSolver(name=name):
                    _refuse_twin(statement, self.abstracts.get(name), "abstract solver")
                    self.abstracts[name] = statement
                case ConcreteSolver(name=name):
                    _refuse_twin(statement, self.solvers.get(name), "solver")
                    self.solvers[name] = statement

    def _open(self, use: Use) -> Source:
        path = self._find(use)
        if (key := os.path.realpath(path)) not in self._read:
            if len(self._read) >= limits.FILES:
                cause = f"a program may consist of {limits.FILES} files at most"
                raise ProgramError(use.at, cause, "merge some of them")
            try:
                self._read[key] = Source.read(path)
            except InputError as error:
                raise ProgramError(use.at, error.message, error.hint or "mend that file") from None
        return self._read[key]

    def _find(self, use: Use) -> Path:
        here = use.at.source.path
        folder = here.parent if here else Path()
        registered = self._libraries.get(use.name)
        for beside in (folder / f"{use.name}.posl", folder / use.name):
            # A file named after a registered one may use that one, to build on it.
            if os.path.isfile(beside) and not (registered and beside == here):
                return beside
        if registered:
            return registered
        known = [
            *(name for name in self._libraries if "." not in name),
            *(path.stem for path in folder.glob("*.posl")),
        ]
        cause = f'there is no library "{printable(use.name)}", and no such file beside this one'
        raise ProgramError(use.at, cause, nearest(use.name, known, "libraries"))


def _refuse_twin(
    new: Param | AbstractSolver | ConcreteSolver,
    old: Param | AbstractSolver | ConcreteSolver | None,
    what: str,
) -> None:
    if old is not None:
        cause = f"{what} {new.name} is already declared, at {old.at}"
        raise ProgramError(new.at, cause, "rename or remove one of the two")
