"""`posl_core.solve`, and result files."""

import array
import concurrent.futures
import json
import os
import signal
import threading
from pathlib import Path

import numpy as np
import pytest

import posl_core as posl
from harness import alone, run, save

EARLIER = {"format": 1, "plugin": "cap", "instance": "6", "solution": [1, 2, 3, 4, 6, 5]}


def test_the_documented_call():
    result = posl.solve("cap", "12", strategy="one-to-n", solvers=4, seed=1, time_limit=60)
    assert result.status == "solved" == posl.Status.SOLVED
    assert isinstance(result.solution, np.ndarray)
    assert sorted(result.solution) == list(range(1, 13))


def test_a_drawn_seed_repeats_the_run():
    first = posl.solve("cap", 12, deterministic=True)
    again = posl.solve("cap", 12, deterministic=True, seed=first.seed)
    assert (list(first.values), first.iterations) == (list(again.values), again.iterations)


def test_a_run_that_ends_while_other_solvers_are_being_set_up_succeeds():
    for seed in range(40):
        assert posl.solve("cap", 3, strategy="one-to-n", solvers=8, seed=seed).status == "solved"


def test_runs_do_not_disturb_each_other():
    def iterations(seed):
        return posl.solve("cap", 14, strategy="ring", seed=seed, deterministic=True).iterations

    with concurrent.futures.ThreadPoolExecutor(4) as pool:
        assert list(pool.map(iterations, range(8))) == list(map(iterations, range(8)))


def test_ctrl_c_returns_the_best_so_far():
    before = signal.getsignal(signal.SIGINT)

    def interrupt():
        while not Path("r.json").exists():
            threading.Event().wait(0.01)
        os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=interrupt, daemon=True).start()
    result = posl.solve("cap", 27, output="r.json", time_limit=60)
    assert (result.status, len(result.solution)) == ("interrupted", 27)
    assert signal.getsignal(signal.SIGINT) is before


def test_a_target_stops_a_problem_without_objective_at_that_cost():
    result = posl.solve("cap", 27, target=9000, seed=1)
    assert result.status == "limit"
    assert 0 < result.cost <= 9000


@pytest.mark.parametrize(
    "options",
    [
        {"solvers": 0},
        {"solvers": 10**9},
        {"solvers": 2.5},
        {"seed": -1},
        {"time_limit": -1},
        {"time_limit": float("nan")},
        {"max_iterations": 0},
        {"target": "low"},
        {"set": {"MEMORY": float("inf")}},
        {"set": {"MEMORY": 10**400}},
        {"output": "nul\0"},
    ],
)
def test_a_wrong_option_is_refused(options):
    with pytest.raises(posl.InputError):
        posl.solve("cap", 5, **options)


def test_an_unknown_instruction_set_is_refused(monkeypatch):
    monkeypatch.setenv("POSL_SIMD", "mmx")
    with pytest.raises(posl.InputError, match="it has scalar"):
        posl.solve("cap", 5)


def test_time_in_a_deterministic_run_warns():
    with pytest.warns(posl.PoslWarning, match="reads TIME"):
        run(alone("I_rand -> if (TIME) R_rand"), deterministic=True)


@pytest.mark.parametrize("typecode", "iqd")
@pytest.mark.parametrize("size", [1, 70_000])
def test_a_solution_of_any_type_and_size_is_written_as_json_would(typecode, size):
    extreme = 2 ** (31 if typecode == "i" else 63)
    values = array.array(typecode, ([0, -1, 10, -extreme, extreme - 1, 907] * size)[-size:])
    fields = {
        "plugin": "p",
        "instance": "i",
        "strategy": "s",
        "seed": 0,
        "status": posl.Status.LIMIT,
    }
    text = posl.Result(**fields, values=values).to_json()
    assert text == json.dumps(json.loads(text))
    assert json.loads(text)["solution"] == values.tolist()


class TestStart:
    def test_the_first_generation_gives_it(self):
        save(json.dumps(EARLIER), "r.json")
        _, log = run(
            alone("I_perm -> R_probe -> I_perm -> R_probe"), 6, "cap", start="r.json", seed=3
        )
        assert list(log[0].values) == EARLIER["solution"] != list(log[1].values)

    @pytest.mark.parametrize("options", [{}, {"time_limit": 0}, {"time_limit": 0, "solvers": 50}])
    def test_the_result_is_never_worse(self, options):
        earlier = posl.solve("cap", 200, max_iterations=20, output="r.json")
        program = save(alone("CM_last") + "[s(N)];")
        result = posl.solve("cap", 200, strategy=program, start="r.json", **options)
        assert (result.cost, list(result.values)) == (earlier.cost, list(earlier.values))

    @pytest.mark.parametrize(
        ("change", "says"),
        [
            ({"instance": "7"}, "a result for cap 7, not for cap 6"),
            ({"solution": [1, 2, 3]}, "no configuration of 6 values"),
            ({"solution": None}, "no configuration of 6 values"),
            ({"solution": [1, 2, 3, 4, 5, 900]}, "not a permutation of 1..6"),
            ({"solution": [1, 2, 3, 4, 5, 10**30]}, "wrong type or size"),
            ({"solution": [1, 2, 3, 4, 5, "6"]}, "other than numbers"),
            ({"format": 2}, "its format is 2"),
            ({"status": "done"}, "not a valid Status"),
            ({"solvers": [1]}, "needs name"),
            ({"seed": "1"}, "wrong type"),
        ],
    )
    def test_a_wrong_one_is_refused(self, change, says):
        with pytest.raises(posl.InputError, match=says):
            posl.solve("cap", 6, start=save(json.dumps(EARLIER | change), "r.json"))

    def test_values_must_lie_in_their_domains(self):
        earlier = {"format": 1, "plugin": "toy", "instance": "narrow", "solution": [0, 0, -2, 0]}
        with pytest.raises(posl.InputError, match="outside their bounds"):
            posl.solve("toy", "narrow", start=save(json.dumps(earlier), "r.json"))


class TestOutput:
    def test_it_reads_back_whole(self):
        result = posl.solve("cap", 8, strategy="ring", output="r.json")
        assert posl.Result.load("r.json").to_json() == result.to_json()
        assert os.listdir() == ["r.json"]

    def test_it_reads_back_after_a_shell_rewrote_it(self):
        result = posl.solve("cap", 8)
        Path("r.json").write_text(result.to_json() + "\r\n", encoding="utf-16")
        assert posl.Result.load("r.json").to_json() == result.to_json()

    def test_a_refused_run_leaves_it_alone(self):
        with pytest.raises(posl.InputError):
            posl.solve("cap", 0, output=save("precious", "r.json"))
        assert Path("r.json").read_text() == "precious"

    def test_a_link_and_its_files_mode_survive(self):
        Path(save("", "real.json")).chmod(0o600)
        Path("link.json").symlink_to("real.json")
        posl.solve("cap", 5, output="link.json")
        assert Path("link.json").is_symlink()
        assert Path("real.json").stat().st_mode & 0o777 == 0o600
        assert posl.Result.load("real.json").status == "solved"

    def test_a_pipe_gets_one_result(self):
        os.mkfifo("pipe")
        with concurrent.futures.ThreadPoolExecutor(1) as pool:
            text = pool.submit(Path("pipe").read_text)
            posl.solve("cap", 27, output="pipe", time_limit=0.2)
            assert json.loads(text.result())["status"] == "limit"
