"""The report: its sections, and the one HTML page that holds them."""

import base64
import io
import re
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
import matplotlib
from matplotlib.figure import Figure

import posl_core as posl
from posl_lab import drawings, exports, figures, graph
from posl_lab.series import Measure, Series, by_subject
from posl_lab.tables import Table
from posl_lab.traces import Trace

_SPEED_UP = (
    "Dots are measured, with 95% intervals. Dashes are predicted from the runs of one solver, "
    "for walks that share nothing and have a core each; the band shows how little those runs say "
    "about the shortest possible one."
)


class Exhibit(NamedTuple):
    """A figure, with what explains it."""

    name: str
    figure: Figure
    caption: str
    details: Table | None = None


class Section(NamedTuple):
    """The exhibits of one instance or one trace."""

    title: str
    exhibits: list[Exhibit]
    animation: dict[str, Any] | None = None


@matplotlib.rc_context(figures.STYLE)
def series_sections(series: list[Series], measure: Measure) -> list[Section]:
    """Return a section for each instance."""
    sections = []
    for subject, group in by_subject(series).items():
        exhibits = []
        if figure := figures.time_to_target(group, measure):
            caption = "Each dot is a run. The nearer the fit, the nearer to linear the speed-up."
            exhibits.append(Exhibit("time-to-target", figure, caption))
        if figure := figures.speed_up(group, measure):
            exhibits.append(Exhibit("speed-up", figure, _SPEED_UP))
        for each in group:
            exhibits += _wiring(each.runs, each.label)
        sections.append(Section(subject, exhibits))
    return [section for section in sections if section.exhibits]


@matplotlib.rc_context(figures.STYLE)
def trace_section(trace: Trace) -> Section:
    """Return the section of a trace."""
    result = trace.result
    caption = f"The run ended as {result.status}. Marks lie at the first sample after a message."
    exhibits = [
        Exhibit("costs", figures.courses(trace), caption),
        *_wiring([result], result.strategy),
    ]
    if trace.drawing:
        caption = "The best that the run found."
        exhibits.insert(0, Exhibit("solution", drawings.draw(trace.drawing), caption))
    animation = {"view": trace.view, "frames": trace.frames, "solver": result.winner}
    title = f"{result.plugin} {result.instance}, seed {result.seed}"
    return Section(title, exhibits, animation if trace.frames else None)


def _wiring(runs: Sequence[posl.Result], label: str) -> Iterator[Exhibit]:
    if (traffic := graph.traffic_of(runs)).sent:
        caption = (
            f"The winner had adopted a message in {traffic.helped} of {traffic.runs} runs. An edge "
            "is thicker the more of its messages were adopted; figures are means for one run."
        )
        figure = graph.draw(traffic, f"Messages: {label}")
        yield Exhibit(f"messages-{label}", figure, caption, graph.edge_table(traffic))


@matplotlib.rc_context(figures.STYLE)
def _rendered(figure: Figure, kind: str) -> bytes:
    content = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the tables have the name in full
        figure.savefig(
            content, format=kind, dpi=150, metadata={"Date": None} if kind == "svg" else None
        )
    return content.getvalue()


def html(tables: list[Table], sections: list[Section]) -> str:
    """Return the page. Everything that it needs is inside it."""
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent), autoescape=True
    )
    templates.filters["shown"] = exports.shown
    templates.filters["svg"] = lambda figure: base64.b64encode(_rendered(figure, "svg")).decode()
    return templates.get_template("report.html").render(tables=tables, sections=sections)


def save_figures(sections: list[Section], folder: Path, kind: str) -> None:
    """Write each figure to a file of its own."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise posl.InputError(f"cannot make {folder}: {str(error.strerror).lower()}") from None
    named = [(f"{s.title[:40]} {e.name[:80]}", e) for s in sections for e in s.exhibits]
    for number, (name, exhibit) in enumerate(named, 1):
        stem = re.sub("[^A-Za-z0-9]+", "-", f"{number:02} {name}").strip("-")
        exports.save(folder / f"{stem}.{kind}", _rendered(exhibit.figure, kind))
