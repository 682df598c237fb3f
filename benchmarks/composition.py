"""What composing a solver costs, against the same kernels called from a hand-written C loop."""

import ctypes
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import click

import posl_core as posl
from measure import Scorecard, pin_to_one_core, ratio
from posl_cap import Costas, _reset, _torus
from posl_core.engine.base import simd

ORDER = 18
ITERATIONS = 20_000
LOOPS = {
    "adaptive-search": ("adaptive_search", _reset.R_AS),
    "default": ("torus_walk", _torus.V_torus),
}


def build(folder: Path) -> ctypes.CDLL:
    """Compile the loops with every advantage, the host's own instruction set included."""
    source, library = Path(__file__).with_name("handwritten.c"), folder / "handwritten.so"
    includes = [f"-I{posl.get_include()}", f"-I{source.parent.parent / 'posl_core/modules'}"]
    flags = ["-O3", "-march=native", "-shared", "-fPIC"]
    subprocess.run(["cc", *flags, *includes, str(source), "-o", str(library)], check=True)
    return ctypes.CDLL(str(library))


def pointer(capsule: object, name: bytes) -> ctypes.c_void_p:
    """Return the struct inside a capsule."""
    unwrap = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    return ctypes.c_void_p(unwrap(("PyCapsule_GetPointer", ctypes.pythonapi))(capsule, name))


@click.command(help=__doc__)
@click.option("--runs", default=300, show_default=True)
def main(runs: int) -> None:
    """Alternate short runs of the two, and compare the time per iteration."""
    pin_to_one_core()
    card = Scorecard()
    kernel = Costas(ORDER).kernel()
    with tempfile.TemporaryDirectory() as folder:
        library = build(Path(folder))
    for strategy, (name, module) in LOOPS.items():
        loop = getattr(library, name)
        structs = pointer(kernel, b"posl_problem"), pointer(module, b"posl_module")
        composed, by_hand = [], []
        for seed in range(runs):
            result = posl.solve(
                "cap", ORDER, strategy=strategy, solvers=1, seed=seed, max_iterations=ITERATIONS
            )
            began = time.perf_counter()
            made = loop(
                *structs, simd.choose()[1], ctypes.c_uint64(seed), ctypes.c_int64(ITERATIONS)
            )
            seconds = time.perf_counter() - began
            if min(made, result.iterations) > ITERATIONS // 2:  # or set-up would weigh too much
                composed.append(result.seconds / result.iterations)
                by_hand.append(seconds / made)
        means = [f"{1e9 * statistics.fmean(sample):.0f} ns" for sample in (composed, by_hand)]
        print(f"{strategy}: {means[0]} an iteration composed, {means[1]} by hand")
        card.at_most(
            f"time of {strategy}, composed to by hand", ratio(composed, by_hand, True), 1.1
        )
    sys.exit(card.missed > 0)


if __name__ == "__main__":
    main()
