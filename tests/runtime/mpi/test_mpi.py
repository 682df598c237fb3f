"""The same programs on real ranks."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import mpi_harness
import posl_core
from harness import check, command, eventually, save, solver
from mpi_harness import posl
from posl_core.runtime.mpi.placement import place

PROGRAMS = Path(__file__).with_name("programs")


def test_one_result_from_all_ranks(mpi):
    done = mpi.run((3, posl("solve --plugin cap --instance 15 --strategy one-to-n --json")))
    result = json.loads(done.stdout)
    assert (done.returncode, result["status"], result["run"]["ranks"]) == (0, "solved", 3)
    assert [(each["name"], each["rank"]) for each in result["solvers"]] == [
        ("sender[0]", 0),
        ("sender[1]", 1),
        ("receiver[0]", 2),
    ]


def test_messages_cross_ranks_and_a_limit_stops_them_all(mpi):
    arguments = "solve --plugin cap --instance 27 --strategy ring --threads 2 --time-limit 1 --json"
    done = mpi.run((2, posl(arguments)))
    result = json.loads(done.stdout)
    assert (done.returncode, result["status"]) == (1, "limit")
    assert [each["rank"] for each in result["solvers"]] == [0, 0, 1, 1]
    assert all(each["adopted"] for each in result["solvers"])


@pytest.mark.parametrize("script", ["values", "deterministic", "embedded"])
def test_from_an_mpi4py_program(mpi, script):
    done = mpi.run((4, [sys.executable, "-m", "mpi4py", str(PROGRAMS / f"{script}.py")]))
    assert (done.returncode, done.stdout.strip()) == (0, "passed"), done.stderr


def test_only_rank_0_needs_the_files(mpi):
    for folder in ("home", "away"):
        Path(folder).mkdir()
    save(solver("I_rand -> R_rand(0)"), "home/mine.posl")
    save('use "mine"; [s(N)];', "home/main.posl")
    save("displaced-6", "home/instance")
    start = {
        "format": 1,
        "plugin": "toy",
        "instance": "displaced-6",
        "solution": [1, 0, 2, 3, 4, 5],
    }
    save(json.dumps(start), "home/start.json")
    arguments = "solve --plugin toy --instance @instance --strategy main.posl --start start.json"
    arguments += " --output out.json"
    done = mpi.run(
        (1, posl(arguments, "env", "-C", "home")), (1, posl(arguments, "env", "-C", "away"))
    )
    result = posl_core.Result.load("home/out.json")
    assert (done.returncode, result.status, result.values) == (1, "exhausted", start["solution"])
    assert (len(result.solvers), os.listdir("away")) == (2, [])


@pytest.mark.parametrize(
    ("ranks", "options", "homes", "warning"),
    [
        (3, "--solvers 2", [0, 1], "1 of 3 ranks have no solver"),
        (2, "--solvers 5 --threads 2", [0, 0, 0, 1, 1], "a rank runs up to 3"),
    ],
)
def test_any_number_of_solvers_fits(ranks, options, homes, warning):
    done = mpi_harness.mpich().run(
        (ranks, posl(f"solve --plugin cap --instance 9 --json {options}"))
    )
    assert [each["rank"] for each in json.loads(done.stdout)["solvers"]] == homes
    assert done.stderr.count(warning) == 1


def test_linked_solvers_share_a_rank():
    text = solver("send(I_rand)", "a") + solver("CM_last", "b") + "[a.I_rand] -> [b.CM_last] 4;"
    assert place(check(text), 4) == [0, 1, 2, 3] * 2


def test_ranks_starts_the_launcher(mpi):
    arguments = "solve --plugin cap --instance 12 --ranks 2 --threads 1 --json --set MEMORY=9"
    done = command(arguments, env=os.environ | mpi.environment)
    result = json.loads(done.stdout)
    assert (done.returncode, done.stderr) == (0, "")
    assert (
        [each["rank"] for each in result["solvers"]],
        result["run"]["parameters"]["MEMORY"],
    ) == (
        [0, 1],
        9,
    )


def test_ranks_from_python():
    mpi_harness.mpich()
    options = {"strategy": "ring", "seed": 4, "solvers": 2, "deterministic": True}
    here, there = (posl_core.solve("cap", 13, ranks=ranks, **options) for ranks in (None, 2))
    assert (there.values, there.winner) == (list(here.values), here.winner)
    assert [each.rank for each in there.solvers] == [0, 1]
    with pytest.raises(posl_core.InputError, match="did you mean ring"):
        posl_core.solve("cap", strategy="rign", ranks=2)


def test_doctor_finds_that_launcher_and_library_match(mpi):
    done = command("doctor", env=os.environ | mpi.environment)
    assert done.returncode == 0
    for finding in ("cap 0.", "instruction set:", "cores:", "MPI library:", "yes: 2 ranks of"):
        assert finding in done.stdout


def test_without_a_library_threads_work_and_ranks_name_the_cure():
    environment = os.environ | {"MPI4PY_LIBMPI": "/nowhere/libmpi.so"}
    assert command("solve --plugin cap --instance 5", env=environment).returncode == 0
    assert "none, so only threads" in command("doctor", env=environment).stdout
    done = command("solve --plugin cap --ranks 2", env=environment)
    assert (done.returncode, "posl[mpich]" in done.stderr) == (2, True)


@pytest.fixture
def two_hosts():
    """Two network namespaces joined by a cable, and a way to read the bytes that it has carried."""
    names = [f"posl-{os.getpid()}-{end}" for end in "ab"]
    if not shutil.which("ip") or subprocess.run(["ip", "netns", "add", names[0]]).returncode:
        pytest.skip("making network namespaces takes root and iproute2")

    def ip(text):
        return subprocess.run(["ip", *text.split()], check=True, capture_output=True).stdout

    try:
        ip(f"netns add {names[1]}")
        ip(f"link add cable netns {names[0]} type veth peer name cable netns {names[1]}")
        for host, name in enumerate(names, 1):
            ip(f"-n {name} address add 10.77.0.{host}/24 dev cable")
            ip(f"-n {name} link set cable up")
            ip(f"-n {name} link set lo up")
        eventually(lambda: all(b"state UP" in ip(f"-n {name} link show cable") for name in names))
        statistics = f"-n {names[1]} -json -statistics link show cable"
        yield names, lambda: json.loads(ip(statistics))[0]["stats64"]["rx"]["bytes"]
    finally:
        for name in names:
            subprocess.run(["ip", "netns", "delete", name])


def test_over_tcp_between_two_hosts(two_hosts):
    names, bytes_carried = two_hosts
    arguments = "solve --plugin cap --instance 27 --strategy one-to-n --time-limit 1 --json"
    groups = [(1, posl(arguments, "ip", "netns", "exec", name)) for name in names]
    tcp_only = {"MPIR_CVAR_NOLOCAL": "1", "UCX_TLS": "tcp,self", "UCX_NET_DEVICES": "cable"}
    done = mpi_harness.mpich().run(*groups, **tcp_only, FI_PROVIDER="tcp", FI_TCP_IFACE="cable")
    receiver = json.loads(done.stdout)["solvers"][1]
    assert receiver["adopted"] > 0
    assert bytes_carried() > receiver["received"] * 27 * 4
