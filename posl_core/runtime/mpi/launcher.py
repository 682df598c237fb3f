"""Starting ranks: finding the `mpiexec` that belongs to the library, and running it."""

import contextlib
import dataclasses
import os
import pickle
import re
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from posl_core.common.errors import InputError, PoslWarning, SolverError
from posl_core.common.mpi_environment import NO_LIBRARY
from posl_core.planning.problem_lookup import resolve
from posl_core.planning.request import Request
from posl_core.planning.start import start_solution
from posl_core.results.result import Result, Status
from posl_core.runtime.progress import terminal_columns
from posl_core.runtime.signals import Signals

_PROBE = """
import sys
from posl_core.common.errors import InputError
from posl_core.common.mpi_environment import load_library
try:
    print(load_library())
except InputError as error:
    sys.exit(error.message)
"""
_CALLER = """
import pickle, sys
import posl_core
sys.path += {path!r}
_problem, _modules = pickle.loads({objects!r})
globals().update((f"module_{{k}}", module) for k, module in enumerate(_modules))
class Given(posl_core.Problem):
    name, family = _problem.name, _problem.family
    parse = unpack = staticmethod(lambda _: _problem)
"""
_PR_SET_PDEATHSIG = 1


class Launcher(NamedTuple):
    """A command that starts ranks."""

    words: list[str]
    version: str

    @property
    def is_open_mpi(self) -> bool:
        """Whether it is Open MPI's."""
        return "open" in self.version.lower()

    def command(self, ranks: int, arguments: list[str]) -> list[str]:
        """Return the words that run `posl` on so many ranks."""
        # Open MPI would refuse more ranks than cores, and tie all of a rank's threads to one core.
        loose = ["--oversubscribe", "--bind-to", "none"] if self.is_open_mpi else []
        return [
            *self.words,
            *loose,
            "-n",
            str(ranks),
            sys.executable,
            "-m",
            "posl_core",
            *arguments,
        ]


def find_library() -> str:
    """Return the library that ranks would load. A child looks, so that this process loads none."""
    done = subprocess.run([sys.executable, "-c", _PROBE], capture_output=True, text=True)
    if done.returncode:
        raise InputError(
            (done.stderr.strip().splitlines() or ["MPI failed to load"])[-1], NO_LIBRARY
        )
    return done.stdout.strip()


def describe(words: list[str]) -> Launcher:
    """Ask a launcher what it is."""
    try:
        done = subprocess.run([words[0], "--version"], capture_output=True, text=True, timeout=20)
    except (OSError, subprocess.TimeoutExpired) as error:
        raise InputError(f"cannot run the launcher {words[0]}: {error}") from None
    return Launcher(words, " ".join(" ".join(done.stdout.strip().splitlines()[:2]).split()))


def find_launcher(library: str) -> Launcher:
    """Return `POSL_MPIEXEC`, or else the first launcher of the library's family."""
    if words := shlex.split(os.environ.get("POSL_MPIEXEC", "")):
        return describe(words)
    # mpi4py prefers the environment's library to the system's, so prefer its launcher too.
    folders = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    for name in ("mpiexec", "mpirun", "mpiexec.openmpi", "mpiexec.mpich"):
        for path in dict.fromkeys([shutil.which(name, path=folders), shutil.which(name)]):
            if path and (found := describe([path])).is_open_mpi == library.startswith("Open MPI"):
                return found
    hint = "put it on the PATH, or name it in POSL_MPIEXEC; posl doctor shows what is there"
    raise InputError(f"there is no mpiexec for {library}", hint)


def run_command(request: Request, as_json: bool) -> int:
    """Run `posl solve` on the requested ranks, and return its exit code."""
    return _launch(request, as_json, Signals(signal.SIGTERM), capture=False)[0]


def solve(request: Request) -> Result:
    """Run the requested ranks, and return their result."""
    if request.callback is not None:
        raise InputError("a callback cannot hear ranks in other processes", "use comm, or output")
    with tempfile.TemporaryDirectory() as folder:
        request = _with_start_in_file(request, Path(folder, "start.json"))
        request = _portable(request, Path(folder, "caller.py"))
        code, output, errors = _launch(request, True, Signals(), capture=True)
    lines = errors.splitlines()
    for line in lines:
        if line.startswith("warning: "):
            warnings.warn(line.removeprefix("warning: "), PoslWarning, stacklevel=3)
    for line in output.splitlines():
        if line.startswith('{"format"') and code != 3:
            return Result.from_json(line)
    if code == 128 + signal.SIGINT:
        raise KeyboardInterrupt
    message = "\n".join(line for line in lines if not line.startswith("warning: ")).strip()
    raise (InputError if code == 2 else SolverError)(
        re.sub("^error: ", "", message, flags=re.MULTILINE)
    )


def _with_start_in_file(request: Request, path: Path) -> Request:
    """Ranks can be given a start only as a file."""
    if request.start is None or isinstance(request.start, str | os.PathLike):
        return request
    problem = resolve(request.plugin, request.modules).instance(request.instance)
    start = Result(
        plugin=problem.name,
        instance=problem.instance,
        strategy="",
        seed=0,
        status=Status.INTERRUPTED,
        values=start_solution(request.start, problem),
    )
    path.write_text(start.to_json(), encoding="utf-8")
    return dataclasses.replace(request, start=path)


def _portable(request: Request, script: Path) -> Request:
    """Put the caller's own objects, which may exist only in a notebook, into a plugin file."""
    if isinstance(request.plugin, str | os.PathLike) and not request.modules:
        return request
    import cloudpickle

    resolved = resolve(request.plugin, request.modules)
    if resolved.script is not None:
        raise InputError("with ranks, put the modules in the plugin's file")
    try:
        objects = cloudpickle.dumps((resolved.instance(request.instance), list(request.modules)))
    except (TypeError, ValueError, pickle.PicklingError) as error:
        cause = f"the problem or a module cannot be sent to other processes: {error}"
        raise InputError(cause, "put it in a .py file, and pass that file's name") from None
    script.write_text(_CALLER.format(path=sys.path, objects=objects), encoding="utf-8")
    return dataclasses.replace(request, plugin=f"{script}:Given", instance=None, modules=())


def _launch(
    request: Request, as_json: bool, signals: Signals, capture: bool
) -> tuple[int, str, str]:
    request.validate()
    ranks = request.ranks or 1
    launcher = find_launcher(find_library())
    arguments = ["solve", *_options(request), *["--json"] * as_json]
    columns = 0 if capture else terminal_columns()
    with (
        signals,
        subprocess.Popen(
            launcher.command(ranks, arguments),
            env=os.environ | {"POSL_TERMINAL_COLUMNS": str(columns), "POSL_MPI": "1"},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE if capture else None,
            stderr=subprocess.PIPE if capture else None,
            text=True,
            errors="replace",
            start_new_session=True,  # so that Ctrl-C reaches it once, through us
            preexec_fn=_die_with_parent(),
        ) as job,
    ):
        output, errors = _attend(job, signals)
    if signals.caught is not None:
        return 128 + signals.caught, output, errors
    if job.returncode in (0, 1, 2, 3, 128 + signal.SIGINT, 128 + signal.SIGTERM):
        return job.returncode, output, errors
    raise SolverError(
        f"a rank or the launcher died, with status {job.returncode}\n{errors}".strip()
    )


def _attend(job: subprocess.Popen[str], signals: Signals) -> tuple[str, str]:
    """Wait for the launcher, passing on a signal. A second one tells it to kill the ranks."""
    passed_on = 0
    while True:
        with contextlib.suppress(subprocess.TimeoutExpired):
            output, errors = job.communicate(timeout=0.02)
            return output or "", errors or ""
        if signals.caught is not None and passed_on <= signals.repeated:
            passed_on += 1
            job.send_signal(signal.SIGTERM)  # on SIGINT, MPICH's launcher prints to the output


def _die_with_parent() -> Callable[[], object] | None:
    """Return a function that makes a child get SIGTERM even if we are killed, where Linux can."""
    if sys.platform != "linux":
        return None
    import ctypes

    prctl = ctypes.CDLL(None).prctl
    return lambda: prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)


def _options(request: Request) -> list[str]:
    options = [f"--set={name}={value!r}" for name, value in request.settings.items()]
    for name, value in vars(request).items():
        option = f"--{name.replace('_', '-')}"
        if name not in ("settings", "modules") and value is not None and value is not False:
            options.append(option if value is True else f"{option}={value}")
    return options
