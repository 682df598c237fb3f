"""The `posl` command. Each subcommand is a file of this package, imported only when it runs.

It may import every other package, and none imports it.
"""

import contextlib
import gc
import importlib
import signal
import sys
import warnings
from typing import NoReturn

import click

from posl_core.common.errors import InputError, PoslError, PoslWarning
from posl_core.common.mpi_environment import launch_of_this_process
from posl_core.common.version import __version__
from posl_core.language.source import ProgramError
from posl_core.planning import registry

_COMMANDS = ("solve", "list", "show", "check", "verify", "doctor", "new-plugin", "test-plugin")


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(dict.fromkeys([*_COMMANDS, *registry.installed().commands()]))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        own = cmd_name in _COMMANDS and f"{__name__}.{cmd_name.replace('-', '_')}:command"
        if not (place := own or registry.installed().commands().get(cmd_name)):
            return None
        module, _, attribute = place.partition(":")
        command: click.Command = getattr(importlib.import_module(module), attribute)
        return command


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="posl")
def posl() -> None:
    """Compose local-search solvers from modules, and run them in parallel."""


def main() -> NoReturn:
    """Run the command line, and exit with the code that its outcome calls for."""
    gc.set_threshold(100_000)  # start-up makes many objects and no garbage
    warnings.showwarning = _show_warning
    warnings.simplefilter("always", PoslWarning)
    launch = launch_of_this_process()
    if launch is None or launch.rank == 0:
        code = _run()
    else:
        # Every rank learns of an error, and rank 0 reports it. A launcher that saw another rank
        # fail first would kill rank 0 before it could.
        warnings.simplefilter("ignore")
        code = _run_silently(launch.rank)
    gc.freeze()  # or shutting down collects everything, several times
    sys.exit(code)


def _run_silently(rank: int) -> int:
    try:
        with contextlib.suppress(click.ClickException, click.Abort, PoslError):
            posl.main(prog_name="posl", standalone_mode=False)
    except Exception as error:  # one that the ranks had no chance to agree on
        click.echo(f"error: rank {rank}: {type(error).__name__}: {error}", err=True)
        return 3
    return 0


def _run() -> int:
    try:
        code: int = posl.main(prog_name="posl", standalone_mode=False) or 0
    except click.ClickException as error:
        error.show()
        code = 2
    except (click.Abort, KeyboardInterrupt):
        code = 128 + signal.SIGINT
    except PoslError as error:
        click.echo(getattr(error, "trace", None) or "", err=True, nl=False)
        click.echo(error if isinstance(error, ProgramError) else f"error: {error}", err=True)
        code = 2 if isinstance(error, InputError) else 3
    except Exception:
        import traceback

        traceback.print_exc()
        click.echo("error: a plugin or POSL itself failed; the traceback shows where", err=True)
        code = 3
    return code


def _show_warning(message: Warning | str, *_details: object, **_more: object) -> None:
    click.echo(f"warning: {message}", err=True)
