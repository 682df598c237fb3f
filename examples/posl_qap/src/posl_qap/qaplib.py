"""QAPLIB's file format: the size n, and then two n by n matrices."""

import numpy as np
from numpy.typing import NDArray

import posl_core as posl

MAX_SIZE = 1000
Matrix = NDArray[np.int64]


def read(path: str) -> tuple[Matrix, Matrix]:
    """Return the flows and the distances."""
    words = posl.read_text(path, limit=64 << 20).split()
    try:
        n, *numbers = np.array(words, dtype=np.int64).tolist()
    except (ValueError, OverflowError) as error:
        raise posl.InputError(f"{path} is not a size and then whole numbers: {error}") from None
    if not 1 <= n <= MAX_SIZE:
        raise posl.InputError(f"the size in {path} must be from 1 to {MAX_SIZE}, not {n}")
    if len(numbers) != 2 * n * n:
        raise posl.InputError(f"{path} has {len(numbers)} numbers after its size, not {2 * n * n}")
    if sum(map(abs, numbers[: n * n])) * max(map(abs, numbers[n * n :])) >= 2**50:
        raise posl.InputError(f"the numbers in {path} are too large for exact costs")
    flows, distances = np.array(numbers, dtype=np.int64).reshape(2, n, n)
    return flows, distances
