"""The CPU quota, read from trees of files that are laid out as Linux lays out cgroups."""

import math
from pathlib import Path

import pytest

from posl_core.common import cores

V1 = "33 32 0:30 {root} {top}/cpu,cpuacct rw shared:9 - cgroup cgroup rw,cpu,cpuacct"
CPUSET = "35 32 0:32 / {top}/cpuset rw - cgroup cgroup rw,cpuset"
V2 = "42 32 0:39 {root} {top}/unified rw - cgroup2 cgroup2 rw,nsdelegate"


def quota(membership, mounts, limits, root="/"):
    top = Path("control groups").resolve()
    for group, (allowed, period) in limits.items():
        (top / group).mkdir(parents=True, exist_ok=True)
        files = {"cpu.cfs_quota_us": allowed, "cpu.cfs_period_us": period}
        if group.startswith("unified"):
            files = {"cpu.max": f"{allowed} {period}"}
        for name, text in files.items():
            (top / group / name).write_text(f"{text}\n")
    Path("cgroup").write_text(membership + "\n")
    lines = "\n".join(["22 1 8:1 / / rw - ext4 /dev/root rw", *mounts])
    Path("mountinfo").write_text(lines.format(root=root, top=str(top).replace(" ", r"\040")))
    return cores.cpu_quota(Path())


@pytest.mark.parametrize(
    ("path", "limits", "expected"),
    [
        ("/", {"unified": ("max", 100000)}, math.inf),
        ("/", {"unified": (150000, 100000)}, 1.5),
        ("/a/b", {"unified/a": (200000, 100000), "unified/a/b": ("max", 100000)}, 2),
        ("/a/b", {"unified/a": (400000, 100000), "unified/a/b": (30000, 10000)}, 3),
        ("/a:b", {"unified/a:b": (50000, 100000), "unified/other": (1000, 100000)}, 0.5),
    ],
)
def test_version_2(path, limits, expected):
    assert quota(f"0::{path}", [V2], limits) == expected


def test_version_1_beside_an_unused_version_2():
    limits = {"cpu,cpuacct": (-1, 100000), "cpu,cpuacct/a": (250000, 100000)}
    limits |= {"cpu,cpuacct/a/b": (-1, 100000), "cpu,cpuacct/c": (1000, 100000)}
    assert quota("4:cpu,cpuacct:/a/b\n3:cpuset:/c\n0::/", [CPUSET, V1, V2], limits) == 2.5


@pytest.mark.parametrize(("path", "expected"), [("/docker/7", 4), ("/docker/7/a", 3), ("/", 4)])
def test_a_container_that_mounts_only_its_own_group(path, expected):
    limits = {"cpu,cpuacct": (400000, 100000), "cpu,cpuacct/a": (300000, 100000)}
    assert quota(f"4:cpu,cpuacct:{path}", [V1], limits, root="/docker/7") == expected


def test_without_cgroups_there_is_no_quota():
    assert cores.cpu_quota(Path("absent")) == math.inf


@pytest.mark.parametrize(("allowed", "expected"), [(0.1, 1), (2.5, 3), (64, 8), (math.inf, 8)])
def test_the_cores_respect_the_quota(allowed, expected, monkeypatch):
    monkeypatch.setattr(cores.os, "sched_getaffinity", lambda _: range(8), raising=False)
    monkeypatch.setattr(cores, "cpu_quota", lambda: allowed)
    assert cores.available_cores() == expected
