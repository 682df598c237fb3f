"""What goes wrong on a cluster, on real ranks."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import mpi_harness
import posl_core
import toy
from harness import command, eventually, save, solver
from mpi_harness import posl, processes

ENDLESS = "solve --plugin cap --instance 27"
# Rank 0's solver stays at its random start, so any good result comes from the last rank.
LOPSIDED = (
    solver("I_perm -> R_sleep(1000000)", "idle")
    + solver("I_perm -> while (true) [V_torus -> S_fresh -> A_AI]", "busy")
    + "[idle(N - 1), busy];"
)
GOOD = 20_000  # a random array of order 27 costs about 30,000, and a short search reaches 8,000


@pytest.fixture
def output(tmp_path):
    """A result file, whose name also marks the job's processes. None may outlive the test."""
    yield tmp_path / "result.json"
    eventually(lambda: not processes(str(tmp_path)), 10)


def errors(done):
    return [line for line in done.stderr.splitlines() if line.startswith(("error:", "Error:"))]


def good_result(output):
    return eventually(
        lambda: output.exists() and (r := posl_core.Result.load(output)).cost < GOOD and r
    )


@pytest.mark.parametrize("more", ["", "--deterministic"])
def test_a_failing_solver_ends_the_job(mpi, more):
    walk = "I_rand -> while ({}) [V_swap -> S_rand -> A_AI]"
    text = solver(walk.format("true"), "a") + solver(f"{walk.format('ITR < 99')} -> R_fail", "b")
    done = mpi.run((3, posl(f"solve --plugin toy --strategy {save(text + '[a(2), b];')} {more}")))
    assert (done.returncode, done.stdout) == (3, "")
    assert errors(done) == ["error: rank 2: solver b[0] failed: on purpose"]


def test_an_exception_on_one_rank_ends_the_job(mpi):
    arguments = "solve --plugin toy"
    done = mpi.run((2, posl(arguments)), (1, posl(arguments, "env", "TOY_FAULT=kernel")))
    message = "error: rank 2: plugin toy raised RuntimeError: no kernel today"
    assert (done.returncode, errors(done)) == (3, [message])
    assert done.stderr.count("Traceback") == 1  # the plugin's own


def test_an_exception_in_the_transport_ends_the_job(mpi):
    sabotage = (
        "import posl_core.runtime.channel_setup as setup, posl_core.cli as cli\n"
        "idle = lambda *_: None\n"
        "setup.OrderedDelivery = type('Broken', (), {'__init__': idle, 'add': idle})\n"
        "cli.main()"
    )
    arguments = f"{ENDLESS} --strategy one-to-n"
    done = mpi.run((1, posl(arguments)), (1, [sys.executable, "-c", sabotage, *arguments.split()]))
    (message,) = errors(done)
    assert (done.returncode, message.startswith("error: rank 1: AttributeError")) == (3, True)


def test_a_rank_that_cannot_even_stop_in_good_order_ends_the_job(mpi):
    sabotage = (
        "import mpi4py; mpi4py.rc(initialize=False, finalize=False)\n"
        "import posl_core.runtime.mpi.transport as ranks, posl_core.cli as cli\n"
        "ranks.Ranks._drain = lambda self: 1 / 0\n"
        "cli.main()"
    )
    arguments = f"{ENDLESS} --max-iterations 9"
    done = mpi.run((1, posl(arguments)), (1, [sys.executable, "-c", sabotage, *arguments.split()]))
    assert done.returncode == 3
    assert errors(done) == ["error: rank 1: ZeroDivisionError: division by zero"]


@pytest.mark.parametrize(
    ("options", "says"),
    [
        ("--strategy one-to-m", "did you mean one-to-n?"),
        ("--solvers many", "is not a valid integer"),
        ("--output missing/r.json", "cannot write"),
        ("--strategy zero.posl", "zero.posl:8:17: division by zero"),
        ("--ranks 5", "this job already has 3"),
    ],
)
def test_bad_input_gives_one_message(options, says):
    save(
        solver("I_perm -> R_sleep(99999)", "a")
        + solver("I_perm -> if (1 / ITR) R_AS", "b")
        + "[a, b(2)];",
        "zero.posl",
    )
    done = mpi_harness.mpich().run((3, posl(f"{ENDLESS} {options}")))
    assert (done.returncode, done.stderr.count(says)) == (2, 1), done.stderr


def test_ranks_with_different_plugin_versions_are_refused(mpi, tmp_path):
    toy.install(tmp_path, "toy", "toy", version="2.0")
    path = f"PYTHONPATH={tmp_path}{os.pathsep}{os.environ['PYTHONPATH']}"
    done = mpi.run((1, posl(ENDLESS)), (1, posl(ENDLESS, "env", path)))
    assert (done.returncode, errors(done)) == (
        2,
        ["error: rank 1: toy is 2.0 here, but 1.0 on rank 0"],
    )


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("target", ["launcher", "one rank"])
def test_a_signal_writes_the_best_from_whichever_rank_holds_it(mpi, number, target, output):
    with mpi.start((3, posl(f"{ENDLESS} --strategy {save(LOPSIDED)} --output {output}"))) as job:
        earlier = good_result(output)
        os.kill(job.pid if target == "launcher" else processes(str(output))[1], number)
        job.communicate(timeout=60)
    result = posl_core.Result.load(output)
    assert (result.status, result.winner) == ("interrupted", "busy[0]")
    assert result.cost <= earlier.cost
    assert result.iterations > earlier.iterations  # so this is a final write, not a checkpoint
    if target == "one rank":
        assert job.returncode == 128 + number


@pytest.mark.parametrize(("number", "code"), [(signal.SIGINT, 130), (signal.SIGTERM, 143), (9, -9)])
def test_a_signal_to_the_command_that_started_the_ranks(mpi, number, code, output):
    words = posl(f"{ENDLESS} --strategy {save(LOPSIDED)} --ranks 2 --output {output} --json")
    with subprocess.Popen(words, stdout=subprocess.PIPE, env=os.environ | mpi.environment) as job:
        good_result(output)
        job.send_signal(number)
        printed = job.communicate(timeout=60)[0]
    assert job.returncode == code
    assert json.loads(printed) == json.loads(output.read_text())


def test_after_a_rank_is_killed_the_output_is_whole_and_the_search_goes_on_from_it(mpi, output):
    words = posl(f"{ENDLESS} --strategy {save(LOPSIDED)} --ranks 7 --output {output}")
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(words, env=os.environ | mpi.environment, **pipes) as job:
        assert good_result(output).winner == "busy[0]"  # from two levels down the tree
        os.kill(processes(str(output))[6], signal.SIGKILL)
        complaint = job.communicate(timeout=60)[1]
    assert (job.returncode, b"a rank or the launcher died" in complaint) == (3, True)
    earlier = posl_core.Result.load(output)
    later = command(f"{ENDLESS} --start {output} --max-iterations 1 --json")
    assert json.loads(later.stdout)["cost"] <= earlier.cost < GOOD


@pytest.mark.parametrize("launcher", ["mpich", "open_mpi"])
def test_a_launcher_of_another_library_is_refused_with_the_cure(launcher):
    mpich, open_mpi = mpi_harness.mpich(), mpi_harness.open_mpi()
    if launcher == "mpich":
        mismatched = mpich._replace(environment=open_mpi.environment)
    else:
        environment = {k: v for k, v in open_mpi.environment.items() if k != "MPI4PY_LIBMPI"}
        mismatched = open_mpi._replace(environment=environment)
    done = mismatched.run((2, posl("solve --plugin cap --instance 5")))
    assert (done.returncode, done.stdout, done.stderr.count("0 of 1")) == (2, "", 1)
    assert "with the mpiexec that belongs to that library" in done.stderr


def test_srun_without_an_interface_is_refused_but_a_batch_script_is_no_launch():
    mpi_harness.mpich()
    batch = os.environ | {"SLURM_NTASKS": "4", "SLURM_PROCID": "0"}
    assert command("solve --plugin cap --instance 5", env=batch).returncode == 0
    done = command("solve --plugin cap --instance 5", env=batch | {"SLURM_STEP_NUM_TASKS": "4"})
    assert (done.returncode, "srun --mpi=list" in done.stderr) == (2, True)


def test_more_threads_than_cores_warns_once(mpi):
    core = str(min(os.sched_getaffinity(0)))
    done = mpi.run((2, posl("solve --plugin cap --instance 9 --threads 2", "taskset", "-c", core)))
    assert (done.returncode, done.stderr.count("--bind-to none")) == (0, 1)


def test_too_low_a_thread_level_is_refused(mpi):
    program = (
        "import mpi4py; mpi4py.rc.thread_level = 'single'\n"
        "from mpi4py import MPI; import posl_core\n"
        "posl_core.solve('cap', 5, comm=MPI.COMM_WORLD)"
    )
    done = mpi.run((1, [sys.executable, "-c", program]))
    assert "InputError: MPI granted only MPI_THREAD_SINGLE" in done.stderr


def usage(pid):
    """Return a process's seconds of processor time, and its resident bytes."""
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    ticks = int(fields[11]) + int(fields[12])
    return ticks / os.sysconf("SC_CLK_TCK"), int(fields[21]) * os.sysconf("SC_PAGE_SIZE")


def test_a_stalled_receiver_costs_no_memory_and_an_idle_rank_sleeps(mpi, output):
    text = solver("I_rand -> while (true) send(R_rand(0) as j)", "a")
    text += solver("I_rand -> while (true) [[CM_first or I_rand] -> R_sleep(50)]", "b")
    program = save(text + "[a.j] -> [b.CM_first];")
    arguments = (
        f"solve --plugin toy --instance scrambled-2000 --strategy {program} --output {output}"
    )
    with mpi.start((3, posl(arguments))) as job:
        eventually(output.exists)
        ranks = processes(str(output))
        time.sleep(0.5)
        before = [usage(ranks[rank]) for rank in range(3)]
        os.kill(ranks[1], signal.SIGSTOP)
        time.sleep(1)
        os.kill(ranks[1], signal.SIGCONT)
        time.sleep(1)
        after = [usage(ranks[rank]) for rank in range(3)]
        os.kill(ranks[0], signal.SIGTERM)
        job.communicate(timeout=60)
    assert posl_core.Result.load(output).solvers[0].sent * 8000 > 100e6
    assert all(late[1] - early[1] < 20e6 for early, late in zip(before, after, strict=True))
    assert after[2][0] - before[2][0] < (after[0][0] - before[0][0]) / 4
