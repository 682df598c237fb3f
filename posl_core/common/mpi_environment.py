"""Noticing that an MPI launcher started this process, and joining its job."""

from __future__ import annotations

import atexit
import contextlib
import os
import warnings
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from posl_core.common.errors import InputError, PoslError

if TYPE_CHECKING:
    from mpi4py import MPI

NO_LIBRARY = "load your cluster's MPI module, or add the extra posl[mpich]: pip install mpich"

# An MPI launcher inside a Slurm job sets Slurm's variables too, so Slurm comes late. A plain
# batch script has SLURM_NTASKS and SLURM_PROCID, but only a step has SLURM_STEP_NUM_TASKS.
_SIGNS = (
    ("Open MPI's launcher", "OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"),
    ("MVAPICH's launcher", "MV2_COMM_WORLD_RANK", "MV2_COMM_WORLD_SIZE"),
    ("a PMI launcher, such as MPICH's", "PMI_RANK", "PMI_SIZE"),
    ("srun", "SLURM_PROCID", "SLURM_STEP_NUM_TASKS"),
    ("a PMIx launcher", "PMIX_RANK", None),
    ("PALS", "PALS_RANKID", None),
)


class Launch(NamedTuple):
    """What a launcher told this process. Some do not tell the size."""

    launcher: str
    rank: int
    size: int | None


def launch_of_this_process() -> Launch | None:
    """Return the launch that this process is one of several ranks of, if it is."""
    for launcher, rank_name, size_name in _SIGNS:
        rank, size = os.environ.get(rank_name, ""), os.environ.get(size_name or "", "")
        if rank.isdecimal() and size_name is None:
            return Launch(launcher, int(rank), None)
        if rank.isdecimal() and size.isdecimal():
            return Launch(launcher, int(rank), int(size)) if int(size) > 1 else None
    return None


def load_library() -> str:
    """Load MPI without starting it, and return the library's name and version."""
    try:
        import mpi4py

        mpi4py.rc(initialize=False, finalize=False)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # mpi4py's own cautions about the launcher; see `world`
            from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        cause = f"no MPI library can be loaded: {str(error).splitlines()[0]}"
        raise InputError(cause, NO_LIBRARY) from None
    name, version = MPI.get_vendor()
    return f"{name} {'.'.join(map(str, version))}"


@contextlib.contextmanager
def launched() -> Iterator[MPI.Intracomm | None]:
    """Give the communicator of all ranks if an MPI launcher started this process, or else `None`.

    It starts MPI and finishes it, so a process may use it once. Every rank must leave the block
    alike: at its end, or by a `PoslError`. Any other exception aborts the job.
    """
    if (launch := launch_of_this_process()) is None:
        yield None
        return
    library = load_library()
    from mpi4py import MPI

    # Some libraries abort when they meet another's launcher, so look before starting.
    if launch.launcher.startswith("Open MPI") and library.startswith("MPICH"):
        raise _mismatch(launch, library)
    MPI.Init_thread(MPI.THREAD_FUNNELED)
    try:
        if MPI.COMM_WORLD.size == 1 and (launch.size or launch.rank):
            raise _mismatch(launch, library)
        yield MPI.COMM_WORLD
    except PoslError:
        MPI.Finalize()
        raise
    except Exception:
        # The others know nothing of it, and not every launcher ends them when one rank exits.
        atexit.register(MPI.COMM_WORLD.Abort, 3)
        raise
    MPI.Finalize()


def _mismatch(launch: Launch, library: str) -> InputError:
    cure = "start the job with --ranks, or with the mpiexec that belongs to that library"
    if launch.launcher == "srun":
        cure = "give srun the interface that the library was built for: see srun --mpi=list"
    if library.startswith("MPICH"):
        cure += "; to use the cluster's own MPI instead of the mpich wheel, pip uninstall mpich"
    return InputError(
        f"{launch.launcher} started this job, but the MPI library is {library}, so every rank "
        "would believe that it is 0 of 1",
        cure,
    )
