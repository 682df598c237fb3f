"""What a run is about: an installed problem, a Python file's, or the caller's own object."""

import os
import sys
import types
import uuid
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from posl_core.common.errors import InputError, nearest, printable
from posl_core.common.tracebacks import blaming
from posl_core.interface.hookspecs import hookimpl
from posl_core.interface.module_spec import Module
from posl_core.interface.problem import Problem
from posl_core.planning import registry

_FILE_BYTES = 1 << 30


class Script(NamedTuple):
    """A plugin that is one Python file. `choice` picks one of its problems."""

    path: str
    code: bytes
    choice: str


class ResolvedProblem(NamedTuple):
    """A problem's class, and the registry to use with it."""

    plugins: registry.Registry
    kind: type[Problem]
    given: Problem | None = None
    script: Script | None = None

    @property
    def family(self) -> str:
        """The name that its own modules and strategies are registered under."""
        return self.kind.family or self.kind.name

    def instance(self, text: str | None) -> Problem:
        """Return the instance that `text` names, or else the default."""
        if self.given is not None and text not in (None, self.given.instance):
            raise InputError("a problem object is an instance already", "leave the instance out")
        with blaming(f"plugin {self.kind.name}"):
            return self.given or self.kind.parse(
                self.kind.default_instance if text is None else text
            )


class _AdHocPlugin:
    """Problems and modules as a plugin."""

    def __init__(self, problems: Iterable[type[Problem]], modules: Iterable[Module]) -> None:
        self._problems, self._modules = list(problems), list(modules)

    @hookimpl
    def posl_problems(self) -> list[type[Problem]]:
        return self._problems

    @hookimpl
    def posl_modules(self) -> list[Module]:
        return self._modules


def resolve(plugin: object, modules: Iterable[Module] = ()) -> ResolvedProblem:
    """Return the resolved for what `solve` or `--plugin` was given."""
    plugins = registry.installed()
    if modules := list(modules):
        if not all(isinstance(module, Module) for module in modules):
            raise InputError("modules must be a list of Module", "decorate each with @posl.module")
        plugins = plugins.extended("caller", _AdHocPlugin((), modules))
    if isinstance(plugin, Problem):
        return ResolvedProblem(plugins, type(plugin), plugin)
    if isinstance(plugin, type) and issubclass(plugin, Problem):
        return ResolvedProblem(plugins, plugin)
    if isinstance(plugin, Script):
        return _from_script(plugin, plugins)
    if not isinstance(plugin, str | os.PathLike):
        cause = f"a problem is a name, a .py file or a Problem, not a {type(plugin).__name__}"
        raise InputError(cause, "derive your class from posl_core.Problem")
    path, is_script, choice = f"{os.fspath(plugin)}:".rpartition(".py:")
    if not is_script:
        return ResolvedProblem(plugins, plugins.problem(os.fspath(plugin)))
    try:
        with open(f"{path}.py", "rb") as file:
            code = file.read(min(os.fstat(file.fileno()).st_size, _FILE_BYTES))
    except OSError as error:
        raise InputError(f"cannot read {printable(path)}.py: {error.strerror}") from None
    return _from_script(Script(f"{path}.py", code, choice.rstrip(":")), plugins)


def _from_script(script: Script, plugins: registry.Registry) -> ResolvedProblem:
    module = types.ModuleType(f"posl_script_{uuid.uuid4().hex}")
    module.__file__ = os.path.abspath(script.path)
    sys.modules[module.__name__] = module
    if (folder := os.path.dirname(module.__file__)) not in sys.path:
        sys.path.append(folder)  # for the files beside it
    name = Path(script.path).stem
    with blaming(printable(script.path)):
        code: str | bytes = script.code
        if script.code[:2] in (b"\xff\xfe", b"\xfe\xff"):
            code = script.code.decode("utf-16")
        exec(compile(code, module.__file__, "exec"), vars(module))
        things = list(vars(module).values())
        kinds = {
            thing.__name__: thing
            for thing in things
            if isinstance(thing, type) and issubclass(thing, Problem) and thing is not Problem
        }
        unregistered = _AdHocPlugin((), (thing for thing in things if isinstance(thing, Module)))
        plugins = plugins.extended(name, module).extended(name, unregistered)

    objects = {id(thing): thing for thing in things if isinstance(thing, Problem)}
    own = {key: kind for key, kind in kinds.items() if kind.__module__ == module.__name__}
    if len(objects) == 1 and not own and not script.choice:
        (given,) = objects.values()
        return ResolvedProblem(plugins, type(given), given, script)
    candidates = own or kinds
    if script.choice and script.choice not in kinds:
        cause = f"{printable(script.path)} has no problem {printable(script.choice)}"
        raise InputError(cause, nearest(script.choice, kinds, "problems"))
    if not script.choice and len(candidates) != 1:
        hint = f"choose one: {name}.py:{next(iter(candidates), '')}"
        hint = hint if candidates else "define a subclass of posl_core.Problem in it"
        raise InputError(f"{printable(script.path)} has {len(candidates)} problems", hint)
    return ResolvedProblem(plugins, kinds[script.choice or next(iter(candidates))], None, script)
