"""`posl doctor`."""

import math
import os
import platform
import shutil
import subprocess
import warnings

import click

from posl_core.common.cores import available_cores, cpu_quota
from posl_core.common.errors import InputError
from posl_core.common.launchers import launch_of_this_process, mpi_wanted
from posl_core.common.mpi_environment import launched, load_library
from posl_core.engine.base import cpu, simd
from posl_core.planning import registry
from posl_core.runtime.mpi import launcher


@click.command("doctor")
def command() -> int:
    """Report versions, plugins, the processor and MPI. Under a launcher, test that launch."""
    if mpi_wanted() or launch_of_this_process() is not None:
        return _test_launch()
    with warnings.catch_warnings(record=True) as troubles:
        warnings.simplefilter("always")
        plugins = registry.installed()
    versions = dict(plugins.versions)
    _say("posl", versions.pop("posl"))
    _say("python", f"{platform.python_version()} on {platform.system()} {platform.machine()}")
    _say("plugins", ", ".join(f"{name} {version}" for name, version in versions.items()) or "none")
    for trouble in troubles:
        _say("trouble", str(trouble.message))
    _say("instruction set", f"{simd.choose()[0]}, of {', '.join(cpu.available())}")
    quota = f", with a CPU quota of {cpu_quota():g}" if cpu_quota() < math.inf else ""
    _say("cores", f"{available_cores()} of {os.cpu_count()}{quota}")
    return 0 if _examine_mpi() and not troubles else 1


def _say(topic: str, finding: str) -> None:
    click.echo(f"{topic + ':':17}{finding}".replace("\n", "\n" + " " * 17))


def _examine_mpi() -> bool:
    """Having no MPI at all is healthy: threads need none."""
    try:
        library = launcher.find_library()
    except InputError as error:
        _say("MPI library", f"none, so only threads can run\n{error}")
        return True
    _say("MPI library", library)
    try:
        chosen = launcher.find_launcher(library)
    except InputError as error:
        _say("MPI launcher", str(error))
        return False
    _say("MPI launcher", f"{' '.join(chosen.words)} ({chosen.version})")
    healthy = _try_out("match", chosen)
    on_path = shutil.which("mpiexec")
    if on_path and os.path.realpath(on_path) != os.path.realpath(chosen.words[0]):
        other = launcher.describe([on_path])
        _say("mpiexec on PATH", f"{on_path} ({other.version}); --ranks does not use it")
        _try_out("match", other)
    return healthy


def _try_out(topic: str, candidate: launcher.Launcher) -> bool:
    try:
        words = candidate.command(2, ["doctor"])
        environment = os.environ | {"POSL_MPI": "1"}
        done = subprocess.run(
            words, env=environment, capture_output=True, text=True, timeout=60, input=""
        )
    except subprocess.TimeoutExpired:
        _say(topic, "no: two ranks did not start within a minute")
        return False
    complaint = "\n".join(line for line in done.stderr.splitlines() if line.strip("- "))[:600]
    _say(topic, f"no: {complaint}" if done.returncode else f"yes: {done.stdout.strip()}")
    return done.returncode == 0


def _test_launch() -> int:
    with launched() as comm:
        from posl_core.runtime.mpi.communicator import Communicator

        assert comm is not None
        with Communicator(comm) as group:
            if group.rank == 0:
                click.echo(f"{group.size} ranks of {load_library()} found each other")
    return 0
