"""What to run: options and TOML files, checked and multiplied out."""

import difflib
import itertools
import math
import tomllib
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import posl_core as posl

MAX_CELLS = 10_000
MAX_RUNS = 1_000_000
_FILE_BYTES = 1 << 20


class Cell(NamedTuple):
    """One combination: the keywords of `solve`, and the seeds to run it with."""

    options: dict[str, Any]
    seeds: range


class Experiment(NamedTuple):
    """The cells, and the best known objective of some instances."""

    cells: list[Cell]
    best_known: dict[str, float]


def _is_number(value: object) -> bool:
    return type(value) is int or (type(value) is float and math.isfinite(value))


def _is_table(value: object, test: Callable[[object], bool]) -> bool:
    return isinstance(value, dict) and all(map(test, value.values()))


def _some(test: Callable[[object], bool]) -> Callable[[object], bool]:
    return lambda value: bool(_listed(value)) and all(map(test, _listed(value)))


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


_KEYS: dict[str, tuple[str, Callable[[Any], bool]]] = {
    "plugin": ("a name", lambda v: isinstance(v, str)),
    "instance": ("a text or a list of them", _some(lambda v: type(v) in (str, int))),
    "strategy": ("a name or a list of them", _some(lambda v: isinstance(v, str))),
    "solvers": ("a whole number or a list of them", _some(lambda v: type(v) is int)),
    "set": ("a table of numbers or lists of them", lambda v: _is_table(v, _some(_is_number))),
    "runs": (f"from 1 to {MAX_RUNS:,}", lambda v: type(v) is int and 1 <= v <= MAX_RUNS),
    "seed": ("a whole number", lambda v: type(v) is int),
    "time_limit": ("0 seconds or more", lambda v: _is_number(v) and v >= 0),
    "max_iterations": ("a whole number", lambda v: type(v) is int),
    "target": ("a number", _is_number),
    "deterministic": ("true or false", lambda v: isinstance(v, bool)),
    "best_known": ("a table of numbers, by instance", lambda v: _is_table(v, _is_number)),
}


def plan(files: list[Path], options: Mapping[str, Any]) -> Experiment:
    """Return the experiment of these files, with `options` in place of what they say."""
    _check(options, "the options")
    experiment = Experiment([], {})
    for group in itertools.chain.from_iterable(map(_groups, files)) if files else [{}]:
        settings = group.get("set", {}) | options.get("set", {})
        experiment.best_known.update(group.get("best_known", {}))
        room = MAX_CELLS - len(experiment.cells)
        experiment.cells.extend(_cells({**group, **options, "set": settings}, room))
    if sum(len(cell.seeds) for cell in experiment.cells) > MAX_RUNS:
        raise posl.InputError(f"an experiment may have at most {MAX_RUNS:,} runs")
    return experiment


def _groups(file: Path) -> Iterator[dict[str, Any]]:
    try:
        top = tomllib.loads(posl.read_text(file, _FILE_BYTES))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise posl.InputError(f"{file} is not valid TOML: {error}") from None
    groups = _listed(top.pop("group", {}))
    _check(top, str(file))
    for number, group in enumerate(groups, 1):
        if not isinstance(group, dict):
            raise posl.InputError(f"in {file}, a group starts with the line [[group]]")
        _check(group, f"group {number} of {file}")
        merged = top | group | {"set": top.get("set", {}) | group.get("set", {})}
        for key in merged.keys() & {"instance", "strategy"}:
            merged[key] = [_beside(file, str(name)) for name in _listed(merged[key])]
        if "plugin" in merged:
            merged["plugin"] = _beside(file, merged["plugin"])
        yield merged


def _beside(file: Path, name: str) -> str:
    """A name with a dot may be a file, which is looked for beside the experiment first."""
    is_file = "." in name and len(name) < 250 and (file.parent / name).is_file()
    return str(file.parent / name) if is_file else name


def _check(table: Mapping[str, Any], where: str) -> None:
    for key, value in table.items():
        if key not in _KEYS:
            close = difflib.get_close_matches(key[:50], [*_KEYS, "group"], n=1)
            hint = f"did you mean {close[0]}?" if close else f"the keys are {', '.join(_KEYS)}"
            raise posl.InputError(f"{where} has the unknown key {key[:50]!r}", hint)
        wanted, fits = _KEYS[key]
        if not fits(value):
            raise posl.InputError(f"in {where}, {key} must be {wanted}, not {repr(value)[:50]}")


def _cells(group: dict[str, Any], room: int) -> Iterator[Cell]:
    if "plugin" not in group:
        raise posl.InputError("the experiment names no plugin", "give --plugin, or a TOML file")
    defaults = {"instance": None, "solvers": None, "strategy": "default"}
    axes = [_listed(group.get(key, default)) for key, default in defaults.items()]
    axes += map(_listed, group["set"].values())
    if math.prod(map(len, axes)) > room:
        raise posl.InputError(f"an experiment may have at most {MAX_CELLS:,} combinations")
    fixed = ("plugin", "time_limit", "max_iterations", "target", "deterministic")
    first = group.get("seed", 1)
    for choice in itertools.product(*axes):
        options = {key: group[key] for key in fixed if key in group}
        options |= dict(zip(defaults, choice, strict=False))
        options["set"] = dict(zip(group["set"], choice[len(defaults) :], strict=True))
        yield Cell(options, range(first, first + group.get("runs", 30)))
