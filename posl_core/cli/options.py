"""The options that several commands share."""

import click

from posl_core.common.errors import InputError, printable


def _settings(_context: object, _option: object, texts: tuple[str, ...]) -> dict[str, float]:
    settings = {}
    for text in texts:
        name, equals, value = (part.strip() for part in text.partition("="))
        if not (name and equals):
            raise InputError(
                f"--set {printable(text)} has the wrong form", "write --set NAME=VALUE"
            )
        settings[name] = _number(name, {"true": "1", "false": "0"}.get(value.lower(), value))
    return settings


def _number(name: str, text: str) -> float:
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            pass
    cause = f"the value for {printable(name)} is not a number: '{printable(text, 40)}'"
    raise InputError(cause, "write it like 10, 2.5, 1e6, true or false")


plugin = click.option(
    "--plugin", required=True, metavar="NAME|FILE", help="The problem: installed, or a .py file."
)
instance = click.option(
    "--instance", metavar="TEXT", help="In the plugin's notation.  [default: the plugin's]"
)
solvers = click.option(
    "--solvers", type=int, metavar="N", help="N in the program.  [default: the cores, at least 2]"
)
settings = click.option(
    "--set",
    "settings",
    multiple=True,
    metavar="NAME=VALUE",
    callback=_settings,
    help="Override a param. Repeatable.",
)
mpi = click.option(
    "--mpi/--no-mpi",
    default=None,
    help="Join an MPI job, or run alone on threads.  [default: POSL_MPI, or else detected]",
)
