"""`posl report`: the page, its figures and its animation."""

import base64
import dataclasses
import html
import json
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import posl_core as posl
from harness import command, save
from posl_lab import bench, figures, graph, report, series

HOSTILE = "_<script>alert($x$)<!--.posl"
# Appended to a page, this works the controls as a reader would, and puts what it saw in the title.
READER = """<script>
const [button, slider, canvas] = ["button", "input", "canvas"].map(t => document.querySelector(t));
const look = () => [button.textContent, +slider.value, canvas.toDataURL().length];
const seen = [look()];
button.click();
setTimeout(() => { seen.push(look()); button.click(); }, 400);
setTimeout(() => {
  seen.push(look());
  slider.value = slider.max;
  slider.dispatchEvent(new Event("input"));
  const drawn = [...document.images].map(image => image.naturalWidth > 0);
  const caption = document.querySelector(".player figcaption").textContent;
  document.title = JSON.stringify([seen, caption, drawn]);
}, 900);
</script>"""


def invoke(which, arguments, *more):
    done = CliRunner().invoke(which.command, [*arguments.split(), *more], catch_exceptions=False)
    return done.stdout


def images(page):
    return [base64.b64decode(data).decode() for data in re.findall(r'base64,([^"]+)"', page)]


def test_the_page_is_self_contained_and_names_stay_text():
    save('use "solvers"; [sender.A(N - N/2)] ~> [receiver.CM(N/2)];', HOSTILE)
    arguments = "--plugin cap --instance 11 --solvers 1 --solvers 4 --runs 8 --deterministic"
    with pytest.warns(posl.PoslWarning, match="no connection"):
        invoke(bench, f"{arguments} --output runs.jsonl --strategy", HOSTILE)
    invoke(report, "runs.jsonl --output report.html --figures figures --figure-format pdf")
    page = Path("report.html").read_text()
    assert (html.escape(HOSTILE) in page, "<script>alert" in page) == (True, False)
    assert not re.search(r'(src|href)="(?!data:)', page)
    target, speed_up, messages = images(page)
    assert "shifted exponential" in target
    assert ("measured" in speed_up, "predicted" in speed_up, "4,096" in speed_up) == (True,) * 3
    assert messages.count(" adopted") == 4
    assert [file.read_bytes()[:4] for file in Path("figures").iterdir()] == [b"%PDF"] * 3


def test_the_fitted_curve_is_true_between_its_points_on_a_logarithmic_axis():
    run = posl.solve("cap", 8, solvers=1, seed=1)
    runs = [dataclasses.replace(run, seed=k, iterations=10**k) for k in range(6)]
    figure = figures.time_to_target(series.sort_into_series(runs), "iterations")
    lengths, chances = figure.axes[0].lines[-1].get_data()
    drawn = np.interp(np.log(10), np.log(np.maximum(lengths, 1e-300)), chances)
    assert drawn == pytest.approx(-np.expm1(-10 / (111_111 / 6)), rel=0.01)


def test_the_edges_add_up_to_the_solvers_counters():
    runs = [
        posl.solve("cap", 13, strategy="one-to-n", solvers=5, seed=seed, deterministic=True)
        for seed in range(20)
    ]
    traffic = graph.traffic_of(runs)
    assert len(traffic.sent) == 6
    assert traffic.sent["sender[1]", "receiver[0]"] == sum(run.solvers[1].sent for run in runs)
    assert 0 < traffic.adopted.total() == sum(each.adopted for run in runs for each in run.solvers)
    assert traffic.adopted.keys() <= traffic.sent.keys()
    winners = [each for run in runs for each in run.solvers if each.name == run.winner]
    assert 0 < traffic.helped == sum(each.adopted > 0 for each in winners) < len(runs)


@pytest.mark.parametrize(
    ("change", "says"),
    [
        (lambda trace: trace | {"format": 2}, "its format is 2"),
        (lambda trace: trace | {"frames": [{}]}, "it lacks 'seconds'"),
        (lambda trace: trace | {"solvers": [trace["solvers"][0] | {"cost": ["x"]}]}, "a number"),
    ],
)
def test_a_damaged_trace_is_refused(change, says):
    posl.solve("cap", 9, trace="t.json")
    save(json.dumps(change(json.loads(Path("t.json").read_text()))), "t.json")
    with pytest.raises(posl.InputError, match=says):
        invoke(report, "t.json --output report.html")


def test_the_page_cannot_replace_its_input():
    with pytest.raises(posl.InputError, match="would be lost"):
        invoke(report, "runs.jsonl --output runs.jsonl")


@pytest.mark.parametrize(("plugin", "instance"), [("cap", 13), ("msp", 8), ("grp", "9-44")])
def test_the_animation_plays_pauses_and_slides_in_a_browser(plugin, instance):
    if (browser := shutil.which("chromium")) is None:
        pytest.skip("Debian's chromium is not installed")
    options = {"strategy": "ring", "solvers": 3, "seed": 1, "deterministic": True}
    result = posl.solve(plugin, instance, trace="t.json", **options)
    assert command("report t.json --output report.html").returncode == 0
    page = Path(save(Path("report.html").read_text() + READER, "read.html")).resolve()
    flags = "--headless --no-sandbox --disable-gpu --virtual-time-budget=2000 --dump-dom"
    offline = "--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"
    words = [
        browser,
        *flags.split(),
        *offline,
        f"--user-data-dir={page.parent}/profile",
        page.as_uri(),
    ]
    dom = subprocess.run(words, capture_output=True, text=True, timeout=120).stdout
    (start, playing, paused), caption, drawn = json.loads(
        html.unescape(re.search("<title>(.*)</title>", dom)[1])
    )
    assert (start[:2], playing[:2], paused) == (["Play", 0], ["Pause", 3], ["Play", *playing[1:]])
    assert start[2] != playing[2]
    assert f"{result.winner}, iteration {result.iterations:,}, cost 0" in caption
    assert drawn == [True, True]
