"""Feed damaged files to a native reader, which must read or refuse each one.

The reader is first rebuilt with AddressSanitizer, in a temporary folder. This needs GCC.
"""

import gzip
import itertools
import os
import random
import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import click

ROOT = Path(__file__).resolve().parents[1]
SAMPLES = Path(__file__).with_name("fuzz_samples")

_ODD_WORDS = [
    *b"1e999 -1e30 9007199254740993 1e- .e1 1D5 inf nan 0x7f 1..0 -> <-> :: $ /* */ \\ %".split(),
    *(bytes([letter]) for letter in b"[](){},;:'\"*+-<=> \t\r\n\0\xff"),
    "\u2212\xa0\ufeff".encode(),
    b"9" * 400,
    b"x[" * 200,
    b" " * 70,
]


def read_mip(path: str, draw: random.Random) -> None:
    """Read in pieces of any size, and check that the arrays are those of a program."""
    from posl_mip import reader, source

    source.PIECE = draw.choice([5, 64, 1 << 16])
    source.LONGEST_LINE = 8 if path.endswith(".case") and draw.random() < 0.1 else 1 << 20
    program = reader.read(path)
    assert program.starts[-1] == len(program.columns) == len(program.coefficients)
    assert len(list(program.row_names)) == len(program.starts) - 1 == len(program.row_lower)
    assert len(set(program.column_names)) == len(program.lower)
    assert all(program.columns >= 0)
    assert all(program.coefficients != 0)
    program.flaw([0] * len(program.lower))


def read_flatzinc(path: str, draw: random.Random) -> None:
    """Read a file as `--plugin fzn` does."""
    import posl_minizinc

    posl_minizinc.MAX_BYTES = 1 << 16  # the sanitizer is slow to set aside room for the real limit
    posl_minizinc.FlatZinc.parse(path)


class Target(NamedTuple):
    """A reader, the plugin that holds it, and the endings of its samples."""

    read: Callable[[str, random.Random], None]
    plugin: str
    suffixes: tuple[str, ...]


TARGETS = {
    "mip": Target(read_mip, "posl_mip", (".lp", ".mps")),
    "fzn": Target(read_flatzinc, "posl_minizinc", (".fzn",)),
}


def damaged(sample: bytes, words: list[bytes], draw: random.Random) -> bytes:
    """Return a sample after a few changes to its bytes, its words or its lines."""
    for _ in range(draw.choice([1, 1, 2, 3, 8])):
        pattern = draw.choice([rb"(?s).", rb"\w+|\W", rb"\S+|\s+", rb".*\n|.+"])
        parts = re.findall(pattern, sample) or [b""]
        at, other = draw.randrange(len(parts)), draw.choice(parts)
        new = [b"", other, draw.choice(words), draw.choice(_ODD_WORDS), draw.randbytes(1)]
        parts[at] = draw.choice(new) + draw.choice([b"", parts[at]])
        sample = b"".join(parts[: at + 1] if draw.random() < 0.03 else parts)
    if draw.random() < 0.02:
        packed = gzip.compress(sample, mtime=0)
        return draw.choice([packed, packed[:-5], sample.decode("latin-1").encode("utf-16")])
    return sample


def fuzz(target: Target, case: Path, seconds: float, most: int | None, seed: int) -> str:
    """Try cases until a limit. Each is written to `case` first, so a crash leaves it there."""
    import posl_core as posl

    warnings.simplefilter("error")
    warnings.simplefilter("ignore", posl.PoslWarning)
    paths = sorted(path for path in SAMPLES.iterdir() if path.suffix in target.suffixes)
    samples, draw = [path.read_bytes() for path in paths], random.Random(seed)
    for path in paths:
        target.read(str(path), draw)
    words, end, read, refused = b" ".join(samples).split(), time.monotonic() + seconds, 0, 0
    for _ in itertools.takewhile(lambda k: k != most and time.monotonic() < end, itertools.count()):
        case.write_bytes(damaged(draw.choice(samples), words, draw))
        try:
            target.read(str(case), draw)
            read += 1
        except posl.InputError:
            refused += 1
    case.unlink(missing_ok=True)
    return f"{read + refused:,} cases: {read:,} read, {refused:,} refused, no fault"


def sanitized(plugin: str, folder: Path) -> dict[str, str]:
    """Build a plugin with AddressSanitizer, and return the environment that imports that build."""
    package = folder / plugin
    source = ROOT / "plugins" / plugin / "src" / plugin
    shutil.copytree(source, package, ignore=shutil.ignore_patterns("*.so", "__pycache__"))
    include = str(ROOT / "posl_core/include")
    for module in sorted(package.rglob("*.pyx")):
        cython = [sys.executable, "-m", "cython", "-3", "-X", "cdivision=True", "-I", include]
        subprocess.run([*cython, module], check=True)
        flags = ["-shared", "-fPIC", "-O1", "-g", "-fsanitize=address", f"-I{include}"]
        files = [str(module.with_suffix(".c")), "-o", str(module.with_suffix(".so"))]
        subprocess.run(["gcc", *flags, f"-I{sysconfig.get_path('include')}", *files], check=True)
    runtime = subprocess.check_output(["gcc", "-print-file-name=libasan.so"], text=True).strip()
    return os.environ | {
        "PYTHONPATH": str(folder),
        "PYTHONMALLOC": "malloc",  # Python's own pools would hide where an object ends
        "LD_PRELOAD": runtime,
        "ASAN_OPTIONS": "detect_leaks=0",
    }


@click.command(help=__doc__)
@click.argument("target", type=click.Choice(list(TARGETS)))
@click.option("--seconds", default=60.0, show_default=True, help="How long to fuzz.")
@click.option("--cases", type=int, help="Stop after this many, if that is sooner.")
@click.option("--seed", default=1, show_default=True)
@click.option("--as-built", is_flag=True, help="Use the installed build, without the sanitizer.")
def main(target: str, seconds: float, cases: int | None, seed: int, as_built: bool) -> None:
    """A fault ends the run, and leaves the file that caused it in the current folder."""
    case = Path(f"fuzz-{target}-{seed}.case")
    if as_built:
        print(fuzz(TARGETS[target], case, seconds, cases, seed))
        return
    with tempfile.TemporaryDirectory() as folder:
        environment = sanitized(TARGETS[target].plugin, Path(folder))
        done = subprocess.run([sys.executable, *sys.argv, "--as-built"], env=environment)
    if done.returncode:
        sys.exit(f"the fault came from {case}")


if __name__ == "__main__":
    main()
