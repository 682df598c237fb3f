"""The benchmark scripts still run. Their timings are not judged here."""

import re
import statistics
import subprocess
import sys
from pathlib import Path

import pytest

import posl_core as posl

FOLDER = Path(__file__).parents[2] / "benchmarks"


def printed(script, options):
    command = [sys.executable, FOLDER / script, *options.split()]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert "Traceback" not in done.stderr
    return done.stdout


def mean_iterations(plugin, instance, seeds):
    runs = (posl.solve(plugin, instance, solvers=1, seed=seed) for seed in seeds)
    return f"{statistics.fmean(run.iterations for run in runs):,.0f}"


def test_the_headline_benchmark_reports_the_mean_iterations():
    found = re.search(r"default .* s +([\d,]+) x", printed("costas.py", "--order 12 --runs 3"))
    assert found[1] == mean_iterations("cap", 12, (1, 2, 3))


@pytest.mark.parametrize(
    ("script", "options", "verdicts"),
    [("threads.py", "--rounds 1 --memory-seconds 0", 2), ("tracing.py", "--pairs 1", 3)],
)
def test_a_benchmark_gives_a_verdict_on_each_target(script, options, verdicts):
    assert len(re.findall(r", target at .*: (?:met|MISSED)", printed(script, options))) == verdicts


def test_the_like_for_like_rows_name_the_peer(tmp_path):
    peer = tmp_path / "all-interval"
    peer.write_text("#!/bin/sh\necho 'in 2.50 secs (restarts: 0, cost: 0, iters: 1234)'\n")
    peer.chmod(0o755)
    output = printed("like_for_like.py", f"--plugin aip --plugin psp --runs 1 --peers {tmp_path}")
    assert "aip 50, C Adaptive Search: 1 of 1 solved, 2.5000 s and 1,234 iterations" in output
    assert "aip 50, speed-up of adaptive-search over C Adaptive Search: " in output
    assert "skipped the comparison with `perfect-square`" in output


SCRIPTS = {
    "helper": "raise SystemExit(1)",
    "good": 'print("speed: 2, target at least 1: met", *sys.argv[1:])  # "--peers"',
    "partial": 'print("skipped the race: no peer")',
    "needy": 'click.command()(click.argument("folder")(lambda folder: print("in", folder)))()',
    "slow": 'print("speed: 1, target at least 2: MISSED")',
    "broken": "1 / 0",
}


def run_all(folder, *arguments):
    for name, line in SCRIPTS.items():
        block = "if __name__ == '__main__':\n    " * (name != "helper")
        (folder / f"{name}.py").write_text(f"import sys, click\n{block}{line}\n")
    command = [sys.executable, FOLDER.parent / "tools/run_benchmarks.py", "--folder", folder]
    done = subprocess.run([*command, *arguments], capture_output=True, text=True, check=False)
    return done.returncode, *re.split(r"\nSkipped:|\nMissed or failed:", done.stdout)


def test_the_runner_goes_on_after_a_failure_and_lists_each_at_the_end(tmp_path):
    status, output, skipped, failed = run_all(tmp_path, "--peers", "bin")
    assert status == 1
    assert "met --peers bin" in output
    assert re.findall(r"^  (\w+):", skipped, re.MULTILINE) == ["needy", "partial"]
    assert re.findall(r"^  (\w+):", failed, re.MULTILINE) == ["broken", "slow"]


def test_a_skipped_comparison_is_no_failure(tmp_path):
    status, output, skipped, _ = run_all(tmp_path, "partial", "needy", "--with", "needy 'my data'")
    assert (status, skipped.strip()) == (0, "partial: skipped the race: no peer")
    assert "in my data" in output
