"""A plugin for the tests. `build` compiles toy.c, and TOY_LIBRARY says where to."""

import ctypes
import functools
import os
import subprocess
from pathlib import Path
from typing import NamedTuple

import posl_core as posl

_LOG, _WIDTH = 1 << 16, 160
_new_capsule = ctypes.PYFUNCTYPE(
    ctypes.py_object, ctypes.c_void_p, ctypes.c_char_p, ctypes.c_void_p
)(("PyCapsule_New", ctypes.pythonapi))
_KINDS = {
    "I": posl.Kind.GENERATION,
    "V": posl.Kind.NEIGHBOURHOOD,
    "S": posl.Kind.SELECTION,
    "A": posl.Kind.ACCEPTANCE,
    "R": posl.Kind.PROCESSING,
}
_MODULES = (
    "I_nth I_probe V_row S_nth S_lowest S_audit A_down R_probe R_errors R_turn R_sleep R_fail"
)


def build(folder):
    """Compile the library, and make `folder` a place on the path that installs this plugin."""
    target = folder / "libtoy.so"
    source = Path(__file__).with_name("toy.c")
    command = [
        "cc",
        "-O1",
        "-shared",
        "-fPIC",
        f"-I{source.parent / 'abi_1'}",
        source,
        "-o",
        target,
        "-lm",
    ]
    subprocess.run(command, check=True)
    os.environ["TOY_LIBRARY"] = str(target)
    install(folder, "toy", "toy")


def install(folder, name, target, version="1.0"):
    info = folder / f"posl_{name}-{version}.dist-info"
    info.mkdir()
    metadata = f"Metadata-Version: 2.1\nName: posl-{name}\nVersion: {version}\n"
    (info / "METADATA").write_text(metadata)
    (info / "entry_points.txt").write_text(f"[posl]\n{name} = {target}\n")


@functools.cache
def library():
    return ctypes.CDLL(os.environ["TOY_LIBRARY"])


def __getattr__(name):
    if name not in _MODULES.split():
        raise AttributeError(name)
    return _new_capsule(
        ctypes.addressof(ctypes.c_char.in_dll(library(), name)), b"posl_module", None
    )


class Entry(NamedTuple):
    solver: int
    tag: int
    cost: float
    values: tuple


def drain(size):
    """Return what the probes have noted since the last call."""
    count = ctypes.c_int32.in_dll(library(), "entry_count")
    rows = (ctypes.c_double * (3 + _WIDTH) * _LOG).in_dll(library(), "entries")
    noted, count.value = rows[: min(count.value, _LOG)], 0
    return [Entry(int(row[0]), int(row[1]), row[2], tuple(row[3 : 3 + size])) for row in noted]


class _Struct(ctypes.Structure):
    # A posl_problem, as far as the tests need to look into it.
    _fields_ = [
        ("abi_version", ctypes.c_uint32),
        ("size", ctypes.c_uint32),
        ("_", ctypes.c_int64 * 15),
    ]


class Toy(posl.Problem):
    """Instances are `scrambled-N`, `displaced-N[-BLOCK]`, `liar-N`, `narrow`, `wide` and `real`.

    `@FILE` reads one from a file.
    """

    name = "toy"
    default_instance = "scrambled-5"
    whole_costs = True

    def __init__(self, text):
        self.instance = text
        self.kind, *numbers = text.split("-")
        self.size, self.block = (int(numbers[0]), int(numbers[-1])) if numbers else (4, 0)

    @classmethod
    def parse(cls, text):
        return cls(Path(text[1:]).read_text() if text.startswith("@") else text)

    def kernel(self):
        if os.environ.get("TOY_FAULT") == "kernel":
            raise RuntimeError("no kernel today")
        make = library().make_problem
        make.restype = _Struct
        self._struct = make(self.kind.encode(), self.size, self.block)
        assert self._struct.size == ctypes.sizeof(_Struct)
        self._struct.abi_version += 1000 * (self.kind == "future")
        return _new_capsule(ctypes.addressof(self._struct), b"posl_problem", None)

    def check(self, solution):
        if self.block:
            in_place = all(value == i % self.block for i, value in enumerate(solution))
            return None if in_place and self.kind != "liar" else "a value is out of place"
        return None if sum(solution) <= 10 else "too heavy"

    def infeasible(self):
        return "it says so" if self.kind == "hopeless" else None


def scrambled_cost(values):
    code = functools.reduce(lambda code, value: (code * 7 + int(value)) % 1000003, values, 0)
    return 1 + code * 7919 % 1000003


def nth_permutation(k, size):
    values = []
    for i in range(size):
        k, place = divmod(k, i + 1)
        values.append(values[place] if place < i else i)
        values[place] = i
    return tuple(values)


@posl.hookimpl
def posl_problems():
    return [Toy]


@posl.hookimpl
def posl_modules():
    argument = (posl.Parameter("k", 0, whole=True),)
    return [posl.Module(n, _KINDS[n[0]], "", f"toy:{n}", argument) for n in _MODULES.split()]
