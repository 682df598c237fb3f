"""What the two commands share."""

import math
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypeVar

import click

import posl_core as posl

_Command = TypeVar("_Command", bound=Callable[..., Any])


def assignments(texts: Iterable[str], option: str) -> dict[str, list[float]]:
    """Return the numbers that options such as `--set K=1,2` give for each name."""
    table: dict[str, list[float]] = {}
    for text in texts:
        name, _, values = text.rpartition("=")
        try:
            numbers = [number(value) for value in values.split(",")]
        except ValueError:
            numbers = []
        if not (name.strip() and numbers and all(map(math.isfinite, numbers))):
            raise posl.InputError(f"{option} {text[:60]!r} has the wrong form", "write NAME=NUMBER")
        table.setdefault(name.strip(), []).extend(numbers)
    return table


def number(text: str) -> float:
    """Return a whole number as an `int`, since a program's division depends on that."""
    text = {"true": "1", "false": "0"}.get(text.strip().lower(), text)
    return int(text) if text.strip().lstrip("+-").replace("_", "").isdecimal() else float(text)


def _best_known(_context: object, _option: object, texts: tuple[str, ...]) -> dict[str, float]:
    table = assignments(texts, "--best-known")
    if any(len(values) > 1 for values in table.values()):
        raise posl.InputError("--best-known takes one number for each instance, without commas")
    return {name: value for name, (value,) in table.items()}


def tabulating(command: _Command) -> _Command:
    """Add the options that shape and export the tables."""
    for option in (
        click.option(
            "--export",
            "exports",
            multiple=True,
            type=Path,
            metavar="FILE",
            help="Write the tables as .csv, .md or .tex. Repeatable.",
        ),
        click.option(
            "--best-known",
            multiple=True,
            metavar="INSTANCE=VALUE",
            callback=_best_known,
            help="The objective to measure gaps from.  [default: the best in the runs]",
        ),
        click.option(
            "--measure",
            type=click.Choice(["seconds", "iterations"]),
            help="What to compare.  [default: iterations if all runs are deterministic]",
        ),
    ):
        command = option(command)
    return command
