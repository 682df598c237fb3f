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
