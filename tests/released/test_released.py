"""What was written for a release, or stored with it, still opens whole and means the same."""

import json
import os
import shutil
from pathlib import Path

import pytest

import posl_core as posl
from harness import command
from posl_core import cli
from posl_core.planning import registry
from released.surface import surface

FOLDER = Path(__file__).with_name("7bdf526")
ROUTE = "--plugin posl_route.py:Route"
RESULTS = {
    "cap.json": "--plugin cap",
    "route.json": ROUTE,
    "model.json": "--plugin shifts.py",
    "mip.json": "--plugin mip",
}


@pytest.fixture(autouse=True)
def _copies(_scratch_folder):
    shutil.copytree(FOLDER, ".", dirs_exist_ok=True)


def stored(name):
    return json.loads((FOLDER / name).read_text())


def holds(new, old):
    """Whether nothing of `old` is missing from `new`, which may have more fields."""
    if isinstance(old, dict):
        return all(key in new and holds(new[key], old[key]) for key in old.keys() - {"format"})
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


def notes(text):
    return [line for line in text.splitlines() if line.startswith("note: ")]


def test_every_public_name_argument_option_module_and_strategy_is_still_there():
    present = surface(registry.installed(), cli.posl)
    missing = {
        key: set(old) - present.get(key, set()) for key, old in stored("surface.json").items()
    }
    assert {key: names for key, names in missing.items() if names} == {}


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_opens_whole_verifies_and_is_a_start(name):
    old = stored(name)
    assert holds(json.loads(posl.Result.load(name).to_json()), old)
    verified = command(f"verify {name} {RESULTS[name] if '.py' in RESULTS[name] else ''}")
    assert verified.stdout.startswith("a valid solution"), verified.stderr

    instance = ["--instance", old["instance"]] * bool(old["instance"])
    options = "--solvers 1 --seed 2 --max-iterations 1 --json"
    done = command(f"solve {RESULTS[name]} --start {name} {options}", *instance)
    assert done.returncode == 0, done.stderr
    new = json.loads(done.stdout)
    assert (new["solution"], new["objective"]) == (old["solution"], old["objective"])


def test_a_run_log_opens_whole_and_goes_on():
    log = Path("runs.jsonl").read_text()
    for line in log.splitlines():
        assert holds(json.loads(posl.Result.from_json(line).to_json()), json.loads(line))
    experiment = "--plugin cap --instance 8 --strategy descent.posl --solvers 2 --deterministic"
    done = command(f"bench {experiment} --runs 4 --output runs.jsonl")
    assert done.returncode == 0, done.stderr
    longer = Path("runs.jsonl").read_text()
    assert longer.startswith(log)
    assert [json.loads(line)["seed"] for line in longer[len(log) :].splitlines()] == [4]


def test_a_run_log_and_a_trace_make_a_report():
    done = command("report runs.jsonl trace.json --output report.html")
    assert done.returncode == 0, done.stderr
    rows = [line.split() for line in done.stdout.splitlines()]
    for strategy, mean_iterations in (("descent.posl", "2.67"), ("ring", "3.33")):
        assert any(row[2:5] == [strategy, "2", "3"] and mean_iterations in row for row in rows)
    page, trace = Path("report.html").read_text(), stored("trace.json")
    assert all(solver["name"] in page for solver in trace["solvers"])
    packed = "".join(page.split())
    assert trace["frames"]
    for frame in trace["frames"]:
        assert "".join(str(frame["values"]).split()) in packed


@pytest.mark.parametrize("name", ["names", "operators"])
def test_a_program_means_what_it_meant(name):
    done = command(f"solve {ROUTE} --seed 1 --deterministic --strategy {name}.posl")
    assert done.returncode == 0, done.stderr
    assert notes(done.stderr) == notes(Path(f"{name}.notes").read_text()) != []


def test_an_installed_plugin_keeps_the_names_of_its_modules():
    record = Path("posl_route-1.0.dist-info")
    record.mkdir()
    (record / "METADATA").write_text("Metadata-Version: 2.1\nName: posl-route\nVersion: 1.0\n")
    (record / "entry_points.txt").write_text("[posl]\nroute = posl_route\n")
    paths = os.pathsep.join([os.getcwd(), os.environ["PYTHONPATH"]])
    done = command(
        "solve --plugin route --strategy names.posl", env=os.environ | {"PYTHONPATH": paths}
    )
    assert done.returncode == 0, done.stderr
    assert notes(done.stderr) == notes(Path("names.notes").read_text())
    assert "V_reverse" not in done.stderr  # there is no warning of a clash


def test_a_program_is_wired_as_it_was():
    options = "--seed 1 --deterministic --solvers 3 --max-iterations 100 --json"
    done = command(f"solve {ROUTE} --strategy wiring.posl {options}")
    assert done.returncode == 0, done.stderr

    def wiring(result):
        solvers = [(each["name"], each["sent"] > 0) for each in result["solvers"]]
        return solvers, [(list(each["sent"]), each["receivers"]) for each in result["connections"]]

    assert wiring(json.loads(done.stdout)) == wiring(stored("route.json"))


def test_a_problems_own_method_called_distance_is_left_to_it():
    result = posl.solve("posl_route.py:Spread", solvers=1, seed=1, max_iterations=100_000)
    assert sorted(result.values) == [0, 3, 6, 9]
