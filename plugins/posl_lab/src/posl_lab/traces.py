"""Reading the trace of one run."""

import json
import math
import re
from typing import Any, NamedTuple

import posl_core as posl

FORMAT = 1


class Course(NamedTuple):
    """One solver's samples, column by column."""

    name: str
    seconds: list[float]
    iterations: list[int]
    cost: list[float]
    objective: list[float]
    received: list[int]
    adopted: list[int]


class Trace(NamedTuple):
    """A run's result, its solvers' courses, and what the animation and the drawing show."""

    result: posl.Result
    courses: list[Course]
    view: dict[str, Any]
    frames: list[dict[str, Any]]
    drawing: posl.Drawing | None = None


def is_trace(text: str) -> bool:
    """Whether a file is a trace, and not a log."""
    return bool(re.search(r'"kind"\s*:\s*"trace"', text))


def parse(text: str, name: object) -> Trace:
    """Return the trace in a file's text."""
    try:
        content = json.loads(text)
        if content["format"] != FORMAT:
            raise ValueError(f"its format is {content['format']!r}, and this POSL reads {FORMAT}")
        courses = [Course(*(course[f] for f in Course._fields)) for course in content["solvers"]]
        for course in courses:
            columns = [column for column in course[1:] if column is not course.objective or column]
            if len({len(_numbers(column)) for column in columns}) != 1:
                raise ValueError("a solver's columns differ in length")
        frames = list(content["frames"])
        for frame in frames:
            _numbers([frame["seconds"], frame["iterations"], frame["cost"], *frame["values"]])
            _numbers([*frame["violations"], *(end for arc in frame["arcs"] for end in arc)])
        result = posl.Result.from_json(json.dumps(content["result"]))
        drawing = _drawing(content["drawing"]) if "drawing" in content else None
        return Trace(result, courses, dict(content["view"]), frames, drawing)
    except KeyError as error:
        cause = f"it lacks {error}"
    except (ValueError, TypeError, OverflowError, RecursionError) as error:
        cause = str(error)
    raise posl.InputError(f"{name} is not a readable trace: {cause}")


def _drawing(content: Any) -> posl.Drawing:
    shapes = []
    for shape in content["shapes"]:
        form, points = shape["form"], [_numbers([x, y]) for x, y in shape["points"]]
        if form not in ("line", "dots", "box") or (form == "box" and len(points) != 2):
            raise ValueError("its drawing has a shape that is no line, dots or box")
        if not all(math.isfinite(x) and math.isfinite(y) for x, y in points):
            raise ValueError("its drawing has a point that is not finite")
        colour = None if shape["colour"] is None else int(shape["colour"])
        shapes.append(posl.Shape(form, points, colour, str(shape["label"])))
    rows = [str(row) for row in content["rows"]]
    return posl.Drawing(shapes, str(content["title"]), str(content["across"]), rows)


def _numbers(column: list[Any]) -> list[Any]:
    if not set(map(type, column)) <= {int, float}:
        raise ValueError("it has something else where a number belongs")
    return column
