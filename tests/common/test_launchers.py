"""Which environments are a launch."""

import os
import subprocess

import click
import pytest

from posl_core import InputError
from posl_core.cli import options
from posl_core.common.launchers import launch_of_this_process

STEP = "SLURM_STEP_NUM_TASKS=4 SLURM_PROCID=0"
SHELL = f"{STEP} SLURM_PTY_PORT=40405"


@pytest.fixture
def launch(monkeypatch):
    def rank_and_size(variables, mpi=None):
        for variable in variables.split():
            monkeypatch.setenv(*variable.split("="))
        found = launch_of_this_process(mpi)
        return found and (found.rank, found.size)

    return rank_and_size


@pytest.mark.parametrize(
    ("variables", "expected"),
    [
        ("SLURM_NTASKS=40 SLURM_PROCID=0", None),
        ("SLURM_STEP_NUM_TASKS=1 SLURM_PROCID=0 PMIX_RANK=0", None),
        ("SLURM_STEP_NUM_TASKS=40 SLURM_PROCID=7", (7, 40)),
        (f"{STEP} PMI_RANK=5 PMI_SIZE=8", (5, 8)),
        (f"{STEP} PMI_ID=1 MPI_LOCALNRANKS=2", (1, None)),
        ("PALS_RANKID=3", (3, None)),
        ("PMIX_RANK=0", (0, None)),
        (SHELL, None),
        (f"{SHELL} PMI_RANK=0 PMI_SIZE=4", None),  # srun --mpi=pmi2
        (f"{SHELL} PMIX_RANK=0", None),
        (f"{SHELL} PALS_RANKID=0 PMI_RANK=0 PMI_SIZE=4", None),  # srun --mpi=cray_shasta
        (f"{SHELL} PMI_RANK=0 PMI_SIZE=4 MPI_LOCALNRANKS=4", (0, 4)),
        (f"{SHELL} PMI_RANK=0 PMI_SIZE=2", (0, 2)),
        (f"{SHELL} OMPI_COMM_WORLD_RANK=0 OMPI_COMM_WORLD_SIZE=4", (0, 4)),
        (f"{SHELL} SLURM_PROCID=2", (2, 4)),
        (f"{SHELL} POSL_MPI=1", (0, 4)),
        (f"{STEP} POSL_MPI=0", None),
        (f"{STEP} POSL_MPI=", (0, 4)),
    ],
)
def test_which_environments_are_a_launch(variables, expected, launch):
    assert launch(variables) == expected


def test_a_task_of_srun_is_a_launch_though_it_inherits_the_shells_variable(launch):
    assert launch(f"{SHELL} SLURM_TASK_PID={os.getpid()}") == (0, 4)
    with subprocess.Popen(["cat"], stdin=subprocess.PIPE, start_new_session=True) as script:
        assert launch(f"{SHELL} SLURM_TASK_PID={script.pid}") == (0, 4)


def test_a_task_with_a_terminal_is_the_shell(launch):
    master, terminal = os.openpty()
    words = ["setsid", "--ctty", "sh", "-c", "echo $$; read line"]
    with subprocess.Popen(words, stdin=terminal, stdout=subprocess.PIPE, text=True) as shell:
        found = launch(f"{SHELL} SLURM_TASK_PID={shell.stdout.readline()}")
        os.write(master, b"\n")
    os.close(master)
    os.close(terminal)
    assert found is None


def test_the_argument_overrules_the_variable(launch):
    assert launch(f"{STEP} POSL_MPI=0", mpi=True) == (0, 4)
    assert launch(f"{STEP} POSL_MPI=1", mpi=False) is None
    with pytest.raises(InputError, match="POSL_MPI is 'maybe'"):
        launch("POSL_MPI=maybe")


def test_the_option_has_three_values():
    command = click.command()(options.mpi(lambda mpi: mpi))
    values = [command.main(words, standalone_mode=False) for words in ([], ["--mpi"], ["--no-mpi"])]
    assert values == [None, True, False]
