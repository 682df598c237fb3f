"""`posl bench`, its log and its tables."""

import csv
import json
import subprocess
from pathlib import Path

import pytest
from click.testing import CliRunner

import mpi_harness
import posl_core as posl
from harness import POSL, command, eventually, save
from posl_lab import bench, experiment, report

SMALL = "--plugin cap --instance 11 --strategy independent --strategy one-to-n --solvers 2"
MAXIMISED = """
import posl_core as posl
class Rising(posl.Problem):
    variables, sense = posl.Permutation(6), "maximise"
    def cost(self, x):
        return int(x @ range(6))
"""


def invoke(which, arguments, *more):
    done = CliRunner().invoke(which.command, [*arguments.split(), *more], catch_exceptions=False)
    return done.stdout


def logged(name="runs.jsonl"):
    return [json.loads(line) for line in Path(name).read_text().splitlines()]


def exported(name="t.csv"):
    with open(name, newline="") as file:
        return list(csv.DictReader(file))


def test_strategies_alternate_and_the_table_sums_up_the_log():
    done = command(f"bench {SMALL} --runs 3 --output runs.jsonl --export t.csv")
    runs = logged()
    assert [(run["seed"], run["strategy"]) for run in runs] == [
        (seed, name) for seed in (1, 2, 3) for name in ("independent", "one-to-n")
    ]
    first = exported()[0]
    assert float(first["It."]) == pytest.approx(sum(run["iterations"] for run in runs[::2]) / 3)
    assert (done.returncode, float(first["% success"])) == (0, 100)
    assert "too few runs to tell" in done.stdout
    assert exported("t-differences.csv")[0]["B"] == "one-to-n, N=2"


def test_a_real_difference_is_called_one():
    shown = invoke(
        bench, "--plugin cap --instance 12 --solvers 1 --solvers 16 --deterministic --runs 20"
    )
    assert "B is better" in shown
    assert "on iterations" in shown


def test_the_measured_speed_up_stands_beside_the_predicted():
    options = "--plugin cap --instance 13 --solvers 1 --solvers 4 --deterministic --runs 100"
    invoke(bench, options, "--export", "t.csv")
    (alone, together), (row,) = exported(), exported("t-speed-up.csv")
    assert float(row["measured"]) == pytest.approx(float(alone["It."]) / float(together["It."]))
    assert 2.5 < float(row["predicted"]) < 6


@pytest.mark.parametrize("cut", [0, 1, 5, 400, -1])
def test_a_torn_log_is_resumed_and_only_the_missing_is_run(cut):
    invoke(bench, f"{SMALL} --runs 2 --output runs.jsonl")
    *whole, last = Path("runs.jsonl").read_text().splitlines(keepends=True)
    Path("runs.jsonl").write_text("".join(whole) + last[:cut])
    invoke(bench, f"{SMALL} --runs 3 --output runs.jsonl")
    lines = Path("runs.jsonl").read_text().splitlines(keepends=True)
    assert (lines[:3], len(logged())) == (whole, 6)
    assert (lines[3] == last) == (cut == -1)


@pytest.mark.parametrize("encoding", ["utf-16", "utf-8-sig"])
def test_a_log_that_an_editor_has_saved_goes_on(encoding):
    invoke(bench, f"{SMALL} --runs 1 --output runs.jsonl")
    before = logged()
    Path("runs.jsonl").write_text(Path("runs.jsonl").read_text(), encoding, newline="\r\n")
    invoke(bench, f"{SMALL} --runs 2 --output runs.jsonl")
    assert (logged()[:2], len(logged())) == (before, 4)


def test_a_kill_loses_no_run_and_a_second_writer_is_refused():
    arguments = "bench --plugin cap --instance 13 --solvers 1 --output runs.jsonl --quiet --runs"
    with subprocess.Popen([POSL, *arguments.split(), "100000"]) as job:
        eventually(lambda: Path("runs.jsonl").exists() and Path("runs.jsonl").stat().st_size > 9999)
        assert "another posl bench" in command(f"{arguments} 1").stderr
        job.kill()
    runs = Path("runs.jsonl").read_text().count("\n") + 5
    assert command(f"{arguments} {runs}").returncode == 0
    assert [run["seed"] for run in logged()] == list(range(1, runs + 1))


@pytest.mark.parametrize("text", ["my notes", '{"format": 1}\n', "x\n\n"])
def test_a_file_that_is_no_log_is_left_alone(text):
    with pytest.raises(posl.InputError, match="line 1 of notes is no result"):
        invoke(bench, f"{SMALL} --output {save(text, 'notes')}")
    assert Path("notes").read_text() == text


def test_runs_of_an_edited_program_or_under_other_limits_stay_apart():
    for memory, limit in ((8, 50), (9, 50), (9, 60)):
        save(f'use "adaptive"; param TENURE = {memory}\n[adaptive];')
        invoke(
            bench,
            f"--plugin cap --strategy test.posl --runs 2 --max-iterations {limit} --output log",
        )
    invoke(report, "log --export t.csv")
    rows = exported()
    assert len({row["strategy"] for row in rows}) == 3
    assert {(row["runs"], row["% success"], row["T"]) for row in rows} == {("2", "0.0", "")}


def test_an_experiment_file_is_multiplied_out():
    save('use "adaptive"; [adaptive(N)];', "mine.posl")
    text = """plugin = "cap"\nruns = 1\nsolvers = 2\ninstance = [7, "8"]
    [[group]]\nstrategy = "one-to-n"\nset = { COMM = [100, 50], K2 = 4 }\nsolvers = 4
    [[group]]\nstrategy = "mine.posl" """
    Path("e.toml").write_text(text, "utf-16")
    invoke(bench, "e.toml --seed 5 --output runs.jsonl")
    assert [(run["instance"], run["seed"], run["run"]["set"].get("COMM")) for run in logged()] == [
        *((order, 5, share) for order in "78" for share in (100, 50)),
        *((order, 5, None) for order in "78"),
    ]


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("strategies = ['ring']", "unknown key 'strategies'.*\n.*strategy"),
        ("[[group]]\n[[group]]\nrun = 3", "group 2 of e.toml has the unknown key 'run'"),
        ("runs = '3'", "runs must be from 1"),
        ("solvers = []", "solvers must be"),
        ("strategy = ['ring', 'rung']", "no strategy rung"),
        ("instance = [9, 'x']", "an instance of cap"),
        ("set = { K9 = 1 }", "K9"),
        ("runs = ", "not valid TOML"),
        (f"solvers = {[1] * 200}\ninstance = {[9] * 200}", "at most 10,000 combinations"),
    ],
)
def test_a_wrong_experiment_is_refused_before_anything_runs(text, says):
    with pytest.raises(posl.InputError, match=says):
        invoke(bench, save(f"plugin = 'cap'\n{text}", "e.toml") + " --output runs.jsonl")
    assert not Path("runs.jsonl").exists()


@pytest.mark.filterwarnings("ignore::posl_core.PoslWarning")
def test_the_thesis_has_an_experiment_for_each_table_and_all_are_well_formed():
    folder = Path(__file__).parent.parent / "experiments"
    assert len(list(folder.glob("table-2.*.toml"))) == 19
    cells = experiment.plan(sorted(folder.glob("*.toml")), {}).cells
    for options in {
        (c.options["plugin"], c.options["strategy"]): c.options for c in cells
    }.values():
        assert posl.solve(**options | {"max_iterations": 1}).iterations == 1


@pytest.mark.filterwarnings("ignore::posl_core.PoslWarning")
def test_an_optimisation_has_gaps_and_integrals():
    arguments = f"--plugin {save(MAXIMISED, 'p.py')} --solvers 1 --runs 2"
    with pytest.raises(posl.InputError, match="never end"):
        invoke(bench, arguments)
    invoke(bench, f"{arguments} --max-iterations 99 --output runs.jsonl --export t.csv")
    assert (exported()[0]["best"], exported()[0]["% gap"]) == ("55", "0.0")
    run = logged()[0]
    assert [value for _, value in run["history"]] == sorted({value for _, value in run["history"]})
    assert run["history"][-1][1] == 55
    assert 0 < float(exported()[0]["primal integral"]) < max(run["seconds"] for run in logged())
    invoke(bench, f"{arguments} --target 55 --export t.csv")
    assert exported()[0]["% success"] == "100.0"


def test_names_stay_text_in_every_export():
    name = "=a|b_&%$<i>\\x.posl"
    save('use "adaptive"; [adaptive];', name)
    options = "--export t.csv --export t.md --export t.tex --solvers 1 --strategy"
    invoke(bench, f"--plugin cap --instance 5 --runs 2 {options}", name)
    assert exported()[0]["strategy"] == f"'{name}"
    assert r"| =a\|b\_\&%\$\<i\>\\x.posl |" in Path("t.md").read_text()
    latex = r"& =a\textbar{}b\_\&\%\$\textless{}i\textgreater{}\textbackslash{}x.posl &"
    assert latex in Path("t.tex").read_text()


def test_an_export_cannot_replace_the_log():
    with pytest.raises(posl.InputError, match="would be lost"):
        invoke(bench, f"{SMALL} --output runs.csv --export runs.csv")


def test_a_missing_extra_is_named():
    with pytest.raises(posl.InputError, match=r"posl\[plot\]: absent is not installed"):
        posl.require("plot", "json", "absent")


def test_under_mpiexec_there_is_one_log_and_one_table():
    arguments = f"bench {SMALL} --runs 2 --deterministic --output"
    done = mpi_harness.mpich().run((2, mpi_harness.posl(f"{arguments} ranks.jsonl")))
    assert (done.returncode, done.stdout.count("T(sd)")) == (0, 1), done.stderr
    command(f"{arguments} runs.jsonl")
    for on_ranks, on_threads in zip(logged("ranks.jsonl"), logged(), strict=True):
        assert [solver["rank"] for solver in on_ranks["solvers"]] == [0, 1]
        assert on_ranks["connections"] == on_threads["connections"]
        assert on_ranks["solvers"][1] == on_threads["solvers"][1] | {"rank": 1}
    done = mpi_harness.mpich().run((2, mpi_harness.posl(f"{arguments} {save('notes', 'notes')}")))
    assert (done.returncode, done.stderr.count("is no result")) == (2, 1)


@pytest.mark.parametrize("figure", ["NaN", "Infinity"])
def test_a_log_with_a_time_that_is_no_number_is_refused(figure):
    run = json.loads(posl.solve("cap", 8).to_json()) | {"seconds": float(figure)}
    with pytest.raises(posl.InputError, match='"seconds" is not a finite number'):
        invoke(report, save(f"{json.dumps(run)}\n" * 2, "runs.jsonl"))


def test_a_trace_is_known_whatever_the_order_of_its_keys():
    posl.solve("cap", 8, trace="t.json")
    content = json.loads(Path("t.json").read_text())
    save(json.dumps(dict(reversed(content.items())), indent=1), "t.json")
    invoke(report, "t.json --output t.html")
    assert "cap 8, seed" in Path("t.html").read_text()
