"""The time limit and Ctrl-C cover the set-up."""

import functools
import json
import signal
import subprocess
import threading
import time
from pathlib import Path

import pytest

import posl_core as posl
from harness import POSL, command, eventually
from posl_core.runtime import advice

SLOW = """
import pathlib, time
import posl_core as posl

class Slow(posl.Problem):
    variables = posl.Permutation(5)
    def __init__(self):
        pathlib.Path("reading").touch()
        for _ in range(10_000):  # a signal just before one long sleep would wait for its end
            time.sleep(0.01)
    def cost(self, x):
        return 1
"""


class Hopeless(posl.Problem):
    variables = posl.Permutation(5)

    def cost(self, x):
        return 1


@pytest.mark.parametrize("phase", ["parse", "infeasible", "kernel", "constants"])
def test_an_endless_set_up_ends_at_the_limit_and_its_thread_too(phase):
    threads = []

    def spin(*_):
        threads.append(threading.current_thread())
        while True:
            sum(range(100))

    result = posl.solve(type("Endless", (Hopeless,), {phase: spin}), time_limit=0.3)
    assert (result.status, result.values, result.seconds) == ("limit", None, 0)
    assert result.setup_seconds >= 0.3
    eventually(lambda: not any(thread.is_alive() for thread in threads))


def test_the_search_gets_what_the_set_up_leaves():
    class Slow(Hopeless):
        def infeasible(self):
            time.sleep(1)

    posl.solve(Hopeless(), solvers=1, max_iterations=1)  # so that all imports are done
    result = posl.solve(Slow(), solvers=1, time_limit=1.5)
    assert result.setup_seconds >= 1
    assert (result.status, 0 < result.seconds < 1.4) == ("limit", True)


def test_importing_is_start_up_and_is_never_cut_short(monkeypatch):
    Path("slow_import.py").write_text("import time\ntime.sleep(1)\nDONE = True\n")
    monkeypatch.syspath_prepend(".")

    class Importer(Hopeless):
        def infeasible(self):
            assert __import__("slow_import").DONE

    assert posl.solve(Importer(), solvers=1, time_limit=0.5).iterations > 0


def test_the_command_reports_the_limit_and_keeps_the_start():
    Path("slow.py").write_text(SLOW)
    done = command("solve --plugin slow.py --time-limit 0.1 --output out.json")
    assert (done.returncode, "a limit was reached" in done.stdout) == (1, True)
    assert posl.Result.load("out.json").status == "limit"
    Path("out.json").write_text("precious")
    command("solve --plugin slow.py --time-limit 0.1 --start out.json --output out.json")
    assert Path("out.json").read_text() == "precious"


@pytest.mark.parametrize("limit", [[], ["--time-limit", "90"]])
def test_ctrl_c_ends_the_set_up(limit):
    Path("slow.py").write_text(SLOW)
    words = [POSL, "solve", "--plugin", "slow.py", "--json", *limit]
    heed = functools.partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a shell's & ignores it
    with subprocess.Popen(words, stdout=subprocess.PIPE, preexec_fn=heed) as process:
        try:
            eventually(Path("reading").exists)
            process.send_signal(signal.SIGINT)
            output, _ = process.communicate(timeout=60)
        finally:
            process.kill()
    assert (process.returncode, json.loads(output)["status"]) == (130, "interrupted")


def test_ranks_agree_that_the_set_up_ran_out_of_time(mpi):
    Path("slow.py").write_text(SLOW)
    words = [POSL, "solve", "--plugin", "slow.py", "--json", "--time-limit", "0.1"]
    done = mpi.run((2, words))
    assert (done.returncode, json.loads(done.stdout)["status"]) == (1, "limit")


def test_a_fruitless_search_with_no_limit_says_so_once(monkeypatch):
    class Advised(Hopeless):
        until = None

        def search_advice(self, solution):
            self.until = time.monotonic() + 0.2
            return f"{len(solution)} things are wrong"

        def cost(self, x):
            return 1 if self.until is None or time.monotonic() < self.until else 0

    monkeypatch.setattr(advice, "PATIENCE", 0.05)
    with pytest.warns(posl.PoslWarning, match="no solution after .*5 things are wrong") as caught:
        posl.solve(Advised(), solvers=1)
    assert len(caught) == 1
