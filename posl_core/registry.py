"""Everything that the installed plugins offer."""

import functools
import importlib.metadata
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NamedTuple

import pluggy

from posl_core import hookspecs, modules
from posl_core._version import __version__
from posl_core.errors import InputError, PoslWarning, SolverError, nearest, printable
from posl_core.module import Module
from posl_core.problem import Problem


class _Offer(NamedTuple):
    problems: list[type[Problem]]
    modules: list[Module]
    folders: list[tuple[str | None, Path]]


class Registry:
    """Problems, modules and strategies by name. A plugin that fails is left out, with a warning."""

    def __init__(self) -> None:
        self.problems: dict[str, type[Problem]] = {}
        self.versions = {"posl": __version__}
        self._modules: list[Module] = []
        self._folders: list[tuple[str | None, Path]] = []
        self._broken: dict[str, str] = {}
        self._manager = pluggy.PluginManager("posl")
        self._manager.add_hookspecs(hookspecs)
        self.add("posl", lambda: modules, __version__)

    def add(self, name: str, load: Callable[[], object], version: str) -> None:
        """Register the plugin that `load` imports, unless it is registered already."""
        try:
            plugin = load()
            if self._manager.is_registered(plugin):
                return
            self._manager.register(plugin)
            offer = self._offer(plugin)
        except (Exception, SystemExit) as error:
            self._broken[name] = f"plugin {name} failed to load: {type(error).__name__}: {error}"
            warnings.warn(self._broken[name], PoslWarning, stacklevel=2)
            return
        self.versions[name] = version
        for problem in offer.problems:
            if self.problems.setdefault(problem.name, problem) is not problem:
                message = f"plugin {name} offers problem {problem.name}, but that name is taken"
                warnings.warn(message, PoslWarning, stacklevel=2)
        self._modules += offer.modules
        self._folders += offer.folders

    def _offer(self, plugin: object) -> _Offer:
        others = self._manager.get_plugins() - {plugin}

        def results(hook: str) -> list[Any]:
            return [
                item for part in self._manager.subset_hook_caller(hook, others)() for item in part
            ]

        folders = [(problem, Path(folder)) for problem, folder in results("posl_strategies")]
        offer = _Offer(results("posl_problems"), results("posl_modules"), folders)
        if not all(issubclass(problem, Problem) and problem.name for problem in offer.problems):
            raise TypeError("posl_problems must give named subclasses of Problem")
        if not all(isinstance(module, Module) for module in offer.modules):
            raise TypeError("posl_modules must give instances of Module")
        return offer

    def problem(self, name: str) -> type[Problem]:
        """Return the problem that `--plugin` names."""
        if name in self.problems:
            return self.problems[name]
        if name in self._broken:
            raise SolverError(self._broken[name], "reinstall or mend it")
        hint = nearest(name, self.problems, "plugins")
        raise InputError(f"there is no plugin {printable(name)}", hint)

    def modules(self, problem: str | None) -> dict[str, Module]:
        """Return the generic modules, and those of one problem."""
        return {m.name: m for owner in (None, problem) for m in self._modules if m.problem == owner}

    def strategies(self, problem: str | None) -> dict[str, Path]:
        """Return the generic strategies, and those of one problem."""
        return self._files(problem, ["*.posl"])

    def libraries(self, problem: str | None) -> dict[str, Path]:
        """Return what `use` can name: libraries, and strategies too."""
        return self._files(problem, ["*.posl", "lib/*.posl"])

    def _files(self, problem: str | None, patterns: Iterable[str]) -> dict[str, Path]:
        folders = [f for wanted in (None, problem) for owner, f in self._folders if owner == wanted]
        return {
            path.stem: path
            for folder in folders
            for pattern in patterns
            for path in sorted(folder.glob(pattern))
        }


@functools.cache
def installed() -> Registry:
    """Return the registry of the plugins that entry points of the group `posl` name."""
    registry = Registry()
    for entry in importlib.metadata.entry_points(group="posl"):
        registry.add(entry.name, entry.load, entry.dist.version if entry.dist else "unknown")
    return registry
