"""Joining a launcher's job, refusing one that cannot be joined, and overruling the detection."""

import json
import os
import sys

import pytest

import mpi_harness
from harness import command
from mpi_harness import posl

SOLVE = "solve --plugin cap --instance 5 --json"
SHELL = "SLURM_STEP_NUM_TASKS=4 SLURM_PROCID=0 SLURM_PTY_PORT=40405"


def solve_with(variables, arguments=SOLVE):
    return command(arguments, env=os.environ | dict(each.split("=") for each in variables.split()))


def ranks(done):
    return [json.loads(line)["run"]["ranks"] for line in done.stdout.splitlines()]


def test_mpichs_launcher_with_a_pmi_port_starts_one_job():
    mpich = mpi_harness.mpich()
    with_port = mpich._replace(launcher=[*mpich.launcher, "-pmi-port"])
    assert ranks(with_port.run((2, posl(SOLVE)))) == [2]


@pytest.mark.parametrize(
    "variables",
    [
        "PALS_RANKID=0 PALS_LOCAL_SIZE=2",
        "PALS_RANKID=1 PALS_LOCAL_SIZE=1",
        "PALS_RANKID=0",
        "PMIX_RANK=0",
        "PMIX_RANK=1 PMIX_NAMESPACE=job",
        "PMIX_RANK=0 SLURM_STEP_NUM_TASKS=4 SLURM_PROCID=0",
        f"{SHELL} POSL_MPI=1",
    ],
)
def test_a_launcher_that_the_library_cannot_join_is_refused(variables):
    mpi_harness.mpich()
    done = solve_with(variables)
    assert (done.returncode, done.stdout, done.stderr.count("0 of 1")) == (2, "", 1)


@pytest.mark.parametrize("variables", [f"{SHELL} PMIX_RANK=0", "PALS_RANKID=1 POSL_MPI=0"])
def test_on_threads_no_library_is_loaded(variables):
    assert ranks(solve_with(f"{variables} MPI4PY_LIBMPI=/nowhere")) == [1]


def test_without_mpi_each_process_reports_for_itself():
    done = solve_with("PMI_RANK=1 PMI_SIZE=2 POSL_MPI=0", "solve --plugin nothing")
    assert (done.returncode, "nothing" in done.stderr) == (2, True)
    done = solve_with("PMI_RANK=1 PMI_SIZE=2", "solve --no-mpi --no-such-option")
    assert (done.returncode, "error" in done.stderr.lower()) == (2, True)


def test_a_launcher_that_leaves_no_known_sign_is_joined_on_request():
    unknown = "from posl_core.common import launchers; launchers._SIGNS = ()"
    program = f"{unknown}; from posl_core.cli import main; main()"
    words = [sys.executable, "-c", program, "solve", "--plugin=cap", "--strategy=rign"]
    done = mpi_harness.mpich().run((2, words), POSL_MPI="1")
    assert (done.returncode, done.stderr.count("did you mean ring")) == (2, 1)


def test_a_script_that_has_started_mpi_keeps_it(mpi):
    program = (
        "from mpi4py import MPI; import posl_core as posl\n"
        "for _ in range(2):\n"
        "    with posl.launched() as comm:\n"
        "        result = posl.solve('cap', 5, comm=comm)\n"
        "with posl.launched(False) as none:\n"
        "    total = MPI.COMM_WORLD.allreduce(1)\n"
        "if comm.rank == 0: print(result.run['ranks'], total, none)"
    )
    done = mpi.run((2, [sys.executable, "-c", program]))
    assert (done.returncode, done.stdout) == (0, "2 2 None\n"), done.stderr
