"""The trace of a run: how much of it is kept, and its file."""

import dataclasses
import itertools
import json
import math
from collections.abc import Iterator, Sequence
from typing import Any, get_args

from posl_core.common.errors import SolverError
from posl_core.common.tracebacks import blaming
from posl_core.engine.state.tracer import Tracer
from posl_core.interface.views import Drawing, Form, Shape, View
from posl_core.planning.plan import Plan
from posl_core.results.improvements import split_cost
from posl_core.results.result import Result
from posl_core.results.snapshot import Details, Snapshot

FORMAT = 1
_SAMPLES, _SAMPLES_IN_ALL = 512, 1 << 15
_FRAMES, _VALUES, _VALUES_IN_ALL = 128, 1 << 19, 1 << 23
_LARGEST_PICTURE = 40_000  # variables
_ARCS = 200  # in a frame


def new_tracer(plan: Plan) -> Tracer:
    """Return the tracer of one solver. Any of them may win, so each keeps frames."""
    solvers, size = len(plan.solver_set.solvers), plan.kernel.size
    samples = min(_SAMPLES, max(16, _SAMPLES_IN_ALL // solvers))
    frames = min(_FRAMES, min(_VALUES, _VALUES_IN_ALL // solvers) // size)
    return Tracer(plan.kernel, samples, frames * (size <= _LARGEST_PICTURE))


def trace_parts(plan: Plan, snapshot: Snapshot, result: Result) -> Iterator[str]:
    """Yield the text of a trace. It holds all that a report needs, so the plugin may be absent."""
    sense, courses = plan.kernel.objective, []
    best, size = snapshot.best, plan.kernel.size
    frames = list(snapshot.details.get(best.solver, Details()).frames) if best else []
    for report, solver in zip(snapshot.reports, result.solvers, strict=True):
        samples = list(snapshot.details.get(report.solver, Details()).samples)
        if report.solved_at is not None:
            end = report.solved_at, report.iterations, report.received, report.adopted, report.cost
            samples.append(end)
        courses.append(_course(solver.name, samples, sense))
    if best and frames and result.cost == 0:
        frames.append([result.seconds, result.iterations, 0, 0, best.cost, [0] * size, best.values])
    with blaming(f"the view of {plan.problem.name}"):
        view = plan.problem.view() or _default_view(plan)
        shown = [_frame(frame, view, sense) for frame in frames if view.layout]
        drawn = {}
        if view.drawing and result.values is not None:
            drawn["drawing"] = _drawing(view.drawing(result.values))
    yield json.dumps(
        {
            "format": FORMAT,
            "kind": "trace",
            "result": json.loads(dataclasses.replace(result, values=None).to_json()),
            "solvers": courses,
            "view": {name: getattr(view, name) for name in ("layout", "columns", "colour", "size")},
            "frames": shown,
            **drawn,
        },
        separators=(",", ":"),
    )


def _default_view(plan: Plan) -> View:
    block, size = plan.kernel.block, plan.kernel.size
    return View("grid") if block == size <= 200 else View("matrix", columns=block * (block < size))


def _course(name: str, samples: Sequence[Any], sense: int) -> dict[str, Any]:
    costs = [split_cost(sample[4], sense) for sample in samples]
    columns = enumerate(("seconds", "iterations", "received", "adopted"))
    return {
        "name": name,
        **{title: [round(sample[k], 7) for sample in samples] for k, title in columns},
        "cost": [violation for violation, _ in costs],
        "objective": [objective for _, objective in costs if sense],
    }


def _frame(frame: Sequence[Any], view: View, sense: int) -> dict[str, Any]:
    seconds, iterations, _, _, cost, errors, values = frame
    violation, objective = split_cost(cost, sense)
    pairs = itertools.islice(view.arcs(values), _ARCS) if view.arcs else ()
    arcs = [(int(i), int(j)) for i, j in pairs]
    if not all(0 <= end < len(values) for arc in arcs for end in arc):
        raise SolverError("a view's arcs must be pairs of variables' indices")
    return {
        "seconds": round(seconds, 7),
        "iterations": iterations,
        "cost": violation,
        "objective": objective,
        "values": list(values),
        "violations": [error if error % 1 else int(error) for error in errors],
        "arcs": arcs,
    }


def _drawing(drawing: Drawing) -> dict[str, Any]:
    return {
        "shapes": [_shape(shape) for shape in drawing.shapes],
        "title": str(drawing.title),
        "across": str(drawing.across),
        "rows": [str(row) for row in drawing.rows],
    }


def _shape(shape: Shape) -> dict[str, Any]:
    points = [(float(x), float(y)) for x, y in shape.points]
    if shape.form not in get_args(Form):
        raise SolverError(f"a shape's form is one of {get_args(Form)}, not {shape.form!r}")
    if shape.form == "box" and len(points) != 2:
        raise SolverError(f"a box has two corners, not {len(points)}")
    if not all(map(math.isfinite, itertools.chain(*points))):
        raise SolverError("a shape's points must be finite")
    colour = None if shape.colour is None else int(shape.colour)
    return {"form": shape.form, "points": points, "colour": colour, "label": str(shape.label)}
