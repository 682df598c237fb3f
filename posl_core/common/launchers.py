"""Telling from the environment's variables that an MPI launcher started this process."""

import os
from pathlib import Path
from typing import NamedTuple

from posl_core.common.errors import InputError, printable

OPEN_MPI, SRUN = "Open MPI's launcher", "srun"


class _Sign(NamedTuple):
    """The variables in which a launcher gives a rank, the size, and the ranks on the node."""

    launcher: str
    rank: str
    size: str = ""
    local_size: str = ""
    set_by_srun: bool = False


# A launcher inside a Slurm job sets Slurm's variables too, so Slurm comes late. A plain batch
# script has SLURM_NTASKS and SLURM_PROCID, but only a step has SLURM_STEP_NUM_TASKS.
_SIGNS = (
    _Sign(OPEN_MPI, "OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"),
    _Sign("MVAPICH's launcher", "MV2_COMM_WORLD_RANK", "MV2_COMM_WORLD_SIZE"),
    _Sign("MPICH's launcher, with -pmi-port,", "PMI_ID", local_size="MPI_LOCALNRANKS"),
    _Sign("a PMI launcher, such as MPICH's,", "PMI_RANK", "PMI_SIZE", set_by_srun=True),
    _Sign(SRUN, "SLURM_PROCID", "SLURM_STEP_NUM_TASKS", set_by_srun=True),
    _Sign("PALS", "PALS_RANKID", local_size="PALS_LOCAL_SIZE", set_by_srun=True),
    _Sign("a PMIx launcher", "PMIX_RANK", set_by_srun=True),
)


class Launch(NamedTuple):
    """What a launcher told this process. Some tell only the ranks on its node, or not even that."""

    launcher: str
    rank: int
    size: int | None
    local_size: int | None = None


def mpi_wanted(mpi: bool | None = None) -> bool | None:
    """Return the user's choice: `mpi`, or else `POSL_MPI`. `None` leaves it to the detection."""
    text = os.environ.get("POSL_MPI", "").strip()
    if mpi is not None or not text:
        return mpi
    if text not in ("0", "1"):
        hint = "set it to 1 to join an MPI job, or to 0 to run on threads"
        raise InputError(f"POSL_MPI is '{printable(text, 40)}'", hint)
    return text == "1"


def launch_of_this_process(mpi: bool | None = None) -> Launch | None:
    """Return the launch that this process is one of several ranks of, if it is."""
    if (mpi := mpi_wanted(mpi)) is False:
        return None
    in_shell = not mpi and _in_slurm_shell()
    for sign in _SIGNS:
        rank, size = _number(sign.rank), _number(sign.size)
        if rank is None or (sign.size and size is None):
            continue
        if in_shell and sign.set_by_srun and _describes_the_shell(rank, size):
            continue
        return (
            None if size in (0, 1) else Launch(sign.launcher, rank, size, _number(sign.local_size))
        )
    return None


def _number(variable: str) -> int | None:
    text = os.environ.get(variable, "")
    return int(text) if text.isdecimal() else None


def _in_slurm_shell() -> bool:
    """Whether this process was started from the shell of `srun --pty`, which is a step's task 0.

    A further `srun` from that shell hands `SLURM_PTY_PORT` on, but its tasks have no terminal.
    """
    task = _number("SLURM_TASK_PID")
    if "SLURM_PTY_PORT" not in os.environ or task == os.getpid():
        return False
    try:
        terminal = Path(f"/proc/{task}/stat").read_bytes().rpartition(b")")[2].split()[4]
    except OSError:
        return True
    return terminal != b"0"


def _describes_the_shell(rank: int, size: int | None) -> bool:
    """Whether a rank and size are the shell's own, and not those of an `mpiexec` run from it."""
    by_hydra = "MPI_LOCALNRANKS" in os.environ
    return rank == 0 and size in (None, _number("SLURM_STEP_NUM_TASKS")) and not by_hydra
