"""Running the command on real ranks, under each MPI that this machine has."""

import contextlib
import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pytest

from harness import POSL


class Mpi(NamedTuple):
    launcher: list
    environment: dict

    def words(self, *groups):
        """Each group is a count of ranks and their command."""
        words = [word for count, command in groups for word in (":", "-n", str(count), *command)]
        return [*self.launcher, *words[1:]]

    def start(self, *groups, **more):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "stdin": subprocess.DEVNULL}
        environment = os.environ | self.environment | more
        return subprocess.Popen(self.words(*groups), text=True, env=environment, **pipes)

    def run(self, *groups, **more):
        with self.start(*groups, **more) as job:
            try:
                out, err = job.communicate(timeout=120)
            finally:
                job.terminate()
                with contextlib.suppress(subprocess.TimeoutExpired):
                    job.wait(5)
                job.kill()
        return subprocess.CompletedProcess(job.args, job.returncode, out, err)


def posl(arguments, *prefix):
    return [*prefix, POSL, *arguments.split()]


def mpich():
    launcher = Path(sys.executable).with_name("mpiexec")
    if not launcher.exists():
        pytest.skip("the mpich wheel is not installed; make test installs it")
    return Mpi([str(launcher)], {})


def open_mpi():
    launcher = shutil.which("mpiexec.openmpi")
    if launcher is None:
        pytest.skip("Debian's openmpi-bin is not installed")
    environment = {
        "MPI4PY_LIBMPI": "libmpi.so.40",  # or mpi4py would prefer the mpich wheel
        "OMPI_ALLOW_RUN_AS_ROOT": "1",
        "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
        "OMPI_MCA_btl": "self,vader",
        "OMPI_MCA_oob_tcp_if_include": "lo",
        "OMPI_MCA_pml": "ob1",
    }
    return Mpi([launcher, "--oversubscribe", "--bind-to", "none"], environment)


def processes(marker):
    """Return the ids of the live processes whose command has `marker`, by rank if they have one."""
    found = {}
    for folder in Path("/proc").glob("[0-9]*"):
        try:
            if marker.encode() not in (folder / "cmdline").read_bytes():
                continue
            variables = (folder / "environ").read_bytes().decode(errors="replace").split("\0")
        except OSError:
            continue
        names = ("PMI_RANK=", "OMPI_COMM_WORLD_RANK=")
        ranks = [int(text.partition("=")[2]) for text in variables if text.startswith(names)]
        found[ranks[0] if ranks else folder.name] = int(folder.name)
    return found
