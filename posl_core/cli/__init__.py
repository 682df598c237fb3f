"""The `posl` command. Each subcommand is a file of this package, imported only when it runs.

It may import every other package, and none imports it.
"""

import gc
import importlib
import signal
import sys
import warnings
from typing import NoReturn

import click

from posl_core.common.errors import InputError, PoslError, PoslWarning
from posl_core.common.mpi_environment import rank_that_defers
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
    code = _run()
    gc.freeze()  # or shutting down collects everything, several times
    sys.exit(code)


def _run() -> int:
    try:
        code: int = posl.main(prog_name="posl", standalone_mode=False) or 0
    except (click.ClickException, click.Abort, PoslError) as error:
        # Every rank learns of these, and rank 0 reports them. A launcher that saw another rank
        # fail first would kill rank 0 before it could.
        return 0 if _deferring_rank() else _report(error)
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    except Exception as error:
        if rank := _deferring_rank():
            click.echo(f"error: rank {rank}: {type(error).__name__}: {error}", err=True)
            return 3
        import traceback

        traceback.print_exc()
        click.echo("error: a plugin or POSL itself failed; the traceback shows where", err=True)
        return 3
    return 0 if _deferring_rank() else code


def _report(error: click.ClickException | click.Abort | PoslError) -> int:
    if isinstance(error, click.Abort):
        return 128 + signal.SIGINT
    if isinstance(error, click.ClickException):
        error.show()
        return 2
    click.echo(getattr(error, "trace", None) or "", err=True, nl=False)
    click.echo(error if isinstance(error, ProgramError) else f"error: {error}", err=True)
    return 2 if isinstance(error, InputError) else 3


def _deferring_rank() -> int:
    """It reads `--mpi` and `--no-mpi` itself, since an error may keep click from parsing them."""
    choices = [word == "--mpi" for word in sys.argv[1:] if word in ("--mpi", "--no-mpi")]
    return rank_that_defers(choices[-1] if choices else None)


def _show_warning(message: Warning | str, *_details: object, **_more: object) -> None:
    if not _deferring_rank():
        click.echo(f"warning: {message}", err=True)
