"""Gantt charts, for the terminal and for a trace's report."""

import string
from collections.abc import Sequence

import posl_core as posl
from posl_jsp.schedule import ends, entries
from posl_jsp.shop import Shop

_COLUMNS = 64
_ROWS = 40
_NAME_WIDTH = 11
_SYMBOLS = string.digits + string.ascii_letters


def chart(shop: Shop, solution: Sequence[int]) -> str:
    """Return a row for each machine. A column shows the job that runs at its middle."""
    end = ends(shop, solution)
    makespan = max(end)
    names = [posl.printable(name, _NAME_WIDTH) for name in shop.machines[:_ROWS]]
    rows = [["."] * _COLUMNS for _ in names]

    def column(time: int) -> int:
        return (2 * _COLUMNS * time + makespan - 1) // (2 * makespan) if makespan else 0

    for k, job in enumerate(shop.jobs()):
        if (machine := solution[len(end) + k]) < _ROWS:
            left, right = column(solution[k]), column(end[k])
            rows[machine][left:right] = _SYMBOLS[job % len(_SYMBOLS)] * (right - left)
    width = max(map(len, names))
    lines = [f"{name:>{width}} |{''.join(row)}|" for name, row in zip(names, rows, strict=True)]
    lines.append(f"{'':{width}} 0{makespan:>{_COLUMNS + 1}}")
    if len(shop.machines) > _ROWS:
        lines.append(f"These are the first {_ROWS} of {len(shop.machines):,} machines.")
    return "\n".join(lines)


def drawing(shop: Shop, solution: Sequence[int]) -> posl.Drawing:
    """Return a box for each operation, with its job's number and colour."""
    rows, machines = entries(shop, solution), solution[len(shop.operations) :]
    boxes = [
        posl.Shape("box", [(row.start, y - 0.4), (row.end, y + 0.4)], row.job, str(row.job))
        for row, y in zip(rows, machines, strict=True)
    ]
    title = f"Jobs on machines, with a makespan of {max(row.end for row in rows):,}"
    return posl.Drawing(boxes, title, "time", shop.machines)
