"""A problem's own drawing, from its view through the trace to the page."""

import base64
import json
import math
import re
from pathlib import Path

import pytest
from click.testing import CliRunner

import posl_core as posl
from posl_lab import drawings, report, traces

HOSTILE = "<script>$\\x$"


class Drawn(posl.Problem):
    variables = posl.Permutation(3)

    def __init__(self, drawing):
        self.drawing = drawing

    def cost(self, x):
        return abs(x - [2, 0, 1]).sum()

    def view(self):
        return posl.View(None, drawing=self.drawing)


def chart(x):
    boxes = [
        posl.Shape("box", [(k, v - 0.4), (k + 1, v + 0.4)], k, HOSTILE) for k, v in enumerate(x)
    ]
    sliver = posl.Shape("box", [(0, 0), (0.001, 0.1)], label="too narrow")
    return posl.Drawing([*boxes, sliver], HOSTILE, "time", ["a", "b", HOSTILE])


def route(x):
    points = list(enumerate(x))
    return posl.Drawing(
        [posl.Shape("line", points, 0), posl.Shape("dots", points[:1], label="home")]
    )


def traced(drawing):
    posl.solve(Drawn(drawing), solvers=1, seed=1, trace="t.json")
    return traces.parse(Path("t.json").read_text(), "t.json")


def test_a_chart_reaches_the_page_and_its_text_stays_text():
    trace = traced(chart)
    assert (trace.frames, trace.drawing.shapes[0].points) == ([], [[0, 1.6], [1, 2.4]])
    CliRunner().invoke(report.command, ["t.json", "--output", "r.html"], catch_exceptions=False)
    page = Path("r.html").read_text()
    picture = base64.b64decode(re.search(r'base64,([^"]+)"', page)[1]).decode()
    assert picture.count("&lt;script&gt;") == 5
    assert ("<script" in picture, "too narrow" in picture, "<canvas" in page) == (False,) * 3


def test_a_map_has_one_scale():
    (axes,) = drawings.draw(traced(route).drawing).axes
    assert axes.collections[0].get_segments()[0].tolist() == [[0, 2], [1, 0], [2, 1]]
    assert (axes.get_aspect(), [text.get_text() for text in axes.texts]) == (1, ["home"])


@pytest.mark.parametrize(
    "shape",
    [posl.Shape("star", []), posl.Shape("box", [(0, 0)]), posl.Shape("dots", [(0, math.nan)])],
)
def test_a_wrong_shape_is_refused_by_the_writer_and_the_reader(shape):
    traced(route)
    content = json.loads(Path("t.json").read_text())
    content["drawing"]["shapes"] = [shape._asdict()]
    with pytest.raises(posl.InputError, match="its drawing has"):
        traces.parse(json.dumps(content), "t.json")
    with pytest.raises(posl.SolverError, match=r"shape|box"):
        traced(lambda x: posl.Drawing([shape]))
