"""Joining the job of the MPI launcher that started this process."""

from __future__ import annotations

import atexit
import contextlib
import os
import sys
import warnings
from collections.abc import Iterator
from typing import TYPE_CHECKING

from posl_core.common.errors import InputError, PoslError
from posl_core.common.launchers import OPEN_MPI, SRUN, Launch, launch_of_this_process, mpi_wanted

if TYPE_CHECKING:
    from mpi4py import MPI

NO_LIBRARY = "load your cluster's MPI module, or add the extra posl[mpich]: pip install mpich"

_joined_as: int | None = None  # this process's rank, once MPI has told it


def load_library() -> str:
    """Load MPI without starting it, and return the library's name and version."""
    try:
        import mpi4py

        if "mpi4py.MPI" not in sys.modules:
            mpi4py.rc(initialize=False, finalize=False)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # mpi4py's own cautions about the launcher
            from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        cause = f"no MPI library can be loaded: {str(error).splitlines()[0]}"
        raise InputError(cause, NO_LIBRARY) from None
    name, version = MPI.get_vendor()
    return f"{name} {'.'.join(map(str, version))}"


@contextlib.contextmanager
def launched(mpi: bool | None = None) -> Iterator[MPI.Intracomm | None]:
    """Give the communicator of all ranks if an MPI launcher started this process, or else `None`.

    It starts MPI and finishes it, so a process may use it once. If the script has started MPI
    itself, as importing `mpi4py.MPI` does, it is left running. Every rank must leave the block
    alike: at its end, or by a `PoslError`. Any other exception aborts the job.

    Args:
        mpi: Overrules the detection. With `True` there is always a communicator, and with `False`
            never. By default the variable `POSL_MPI`, 1 or 0, does so if it is set.
    """
    global _joined_as
    mpi = mpi_wanted(mpi)
    launch = launch_of_this_process(mpi)
    if not (mpi or launch or (mpi is None and _runs_on_several_ranks())):
        yield None
        return
    library = load_library()
    from mpi4py import MPI

    if MPI.Is_finalized():
        hint = "use one `with posl.launched()`, or import mpi4py.MPI before the first"
        raise InputError("MPI has finished in this process, and cannot start again", hint)
    with contextlib.ExitStack() as finishing:
        if not MPI.Is_initialized():
            if launch and _would_abort(launch, library):
                raise _mismatch(launch, library)
            MPI.Init_thread(MPI.THREAD_FUNNELED)
            finishing.callback(MPI.Finalize)
        if launch and _is_cut_off(launch):
            raise _mismatch(launch, library)
        _joined_as = MPI.COMM_WORLD.rank
        try:
            yield MPI.COMM_WORLD
        except PoslError:
            raise
        except BaseException as error:
            finishing.pop_all()  # finishing would wait for the others, which know nothing of it
            if isinstance(error, Exception):  # not every launcher ends them when one rank exits
                atexit.register(MPI.COMM_WORLD.Abort, 3)
            raise


def rank_that_defers(mpi: bool | None = None) -> int:
    """Return this process's rank if it can leave errors for rank 0 to report, and otherwise 0.

    Where the launcher tells no size, only the other ranks may know that the job fell apart.
    """
    if _joined_as is not None:
        return _joined_as
    try:
        launch = launch_of_this_process(mpi)
    except InputError:
        return 0
    return launch.rank if launch and launch.size else 0


def _runs_on_several_ranks() -> bool:
    """Whether the script's own MPI has joined a job, under a launcher that leaves no known sign."""
    if (module := sys.modules.get("mpi4py.MPI")) is None:
        return False
    return bool(
        module.Is_initialized() and not module.Is_finalized() and module.COMM_WORLD.size > 1
    )


def _would_abort(launch: Launch, library: str) -> bool:
    """MPICH ends the process as it starts, if it is offered only PMIx and was built without it."""
    from mpi4py import MPI

    if not library.startswith("MPICH"):
        return False
    build = MPI.Get_library_version()
    lacks_pmix = "MPICH configure:" in build and "--with-pmi" not in build
    usable = os.environ.keys() & {"PMI_FD", "PMI_PORT", "MPIR_CVAR_PMI_VERSION"}
    return launch.launcher == OPEN_MPI or (lacks_pmix and "PMIX_RANK" in os.environ and not usable)


def _is_cut_off(launch: Launch) -> bool:
    """Whether MPI has started this process alone, though the launcher started others."""
    from mpi4py import MPI

    if MPI.COMM_WORLD.size > 1:
        return False
    if launch.size or launch.rank or launch.local_size:
        return max(launch.size or 0, launch.rank + 1, launch.local_size or 0) > 1
    return MPI.COMM_WORLD.Get_attr(MPI.APPNUM) is None  # only a launcher can have set it


def _mismatch(launch: Launch, library: str) -> InputError:
    cure = "start the job with --ranks, or with the mpiexec that belongs to that library"
    if launch.launcher == SRUN:
        cure = "give srun the interface that the library was built for: see srun --mpi=list"
    if library.startswith("MPICH"):
        cure += "; to use the cluster's own MPI instead of the mpich wheel, pip uninstall mpich"
    return InputError(
        f"{launch.launcher} started this job, but the MPI library is {library}, so every rank "
        "would believe that it is 0 of 1",
        f"{cure}; if each process is meant to run alone, set POSL_MPI=0",
    )
