"""How many cores a process has: those it may run on, within the CPU quota of its cgroups."""

import contextlib
import math
import os
import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath


def available_cores() -> int:
    """Return how many cores this process can keep busy. A part of a core counts as one."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return math.ceil(min(cores or 1, cpu_quota()))


def cpu_quota(process: Path = Path("/proc/self")) -> float:
    """Return how many cores' worth of time a process may use, which is infinite without a quota.

    A group's quota binds all the groups inside it, so the least one counts.
    """
    try:
        return min(map(_quota_of, _groups(process)), default=math.inf)
    except (OSError, ValueError):  # there are no cgroups here, or none that can be read
        return math.inf


def _groups(process: Path) -> Iterator[Path]:
    """Yield the folder of each group, of version 1 or 2, that controls the process's CPU time."""
    paths = {}
    for line in _lines(process / "cgroup"):
        _, controllers, path = line.split(":", 2)
        if not controllers or "cpu" in controllers.split(","):
            paths["cgroup" if controllers else "cgroup2"] = PurePosixPath(path)
    for line in _lines(process / "mountinfo"):
        mount, _, source = line.partition(" - ")
        kind, *_, options = source.split(" ")
        if kind in paths and (kind == "cgroup2" or "cpu" in options.split(",")):
            root, folder = map(_unescaped, mount.split(" ")[3:5])
            # A container mounts only its own part of the tree, which may not show the whole path.
            own = paths[kind]
            steps = own.relative_to(root).parts if own.is_relative_to(root) else ()
            yield from (Path(folder, *steps[:depth]) for depth in range(len(steps) + 1))


def _quota_of(group: Path) -> float:
    """Version 2 has both numbers in one file. "max" there, or -1 in version 1, is no quota."""
    for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
        with contextlib.suppress(OSError, ValueError):
            quota, period = map(int, " ".join((group / name).read_text() for name in names).split())
            if quota > 0 and period > 0:
                return quota / period
    return math.inf


def _lines(file: Path) -> list[str]:
    return [os.fsdecode(line) for line in file.read_bytes().splitlines()]


def _unescaped(path: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), path)
