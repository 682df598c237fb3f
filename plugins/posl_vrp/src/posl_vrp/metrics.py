"""The ways to measure a distance between coordinates, and to round it."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


class Rounding(NamedTuple):
    """A distance is cut after `decimals`, once `offset` last digits are added; or rounded `up`."""

    decimals: int
    offset: float
    meaning: str
    up: bool = False


_NUDGE = 1e-9  # so that 0.3, which a double holds as a little less, is not cut to 0.2

ROUNDINGS = {
    "tsplib": Rounding(0, 0.5, "to the nearest whole number"),
    "dimacs": Rounding(1, _NUDGE, "cut to one decimal"),
    "exact": Rounding(6, 0.5, "kept to a millionth"),
    "thousandths": Rounding(3, 0.5, "to the nearest thousandth"),
    "floor": Rounding(0, _NUDGE, "cut to a whole number"),
    "ceiling": Rounding(0, 0, "up to a whole number", up=True),
    "tsplib-geo": Rounding(0, 1, "cut to a whole number, plus 1"),
}


def _padded(coordinates: Any) -> Array:
    return np.pad(coordinates, ((0, 0), (0, 3 - coordinates.shape[1])))


def _tsplib_angles(coordinates: Any) -> Array:
    """TSPLIB writes degrees and minutes as DDD.MM, and has its own value of pi."""
    degrees = np.trunc(coordinates)
    return _padded(3.141592 * (degrees + 5 * (coordinates - degrees) / 3) / 180)


def _on_sphere(angles: Array) -> Array:
    """NumPy's sines may differ in the last digit from one processor to the next; these do not."""
    cos, sin = math.cos, math.sin
    pairs = angles[:, :2].tolist()
    return np.array([(cos(a) * cos(b), cos(a) * sin(b), sin(a)) for a, b in pairs])


def _degrees_on_sphere(coordinates: Any) -> Array:
    return _on_sphere(np.radians(coordinates))


class Metric(NamedTuple):
    """How the kernel measures, and how it looks for neighbours."""

    code: int
    """In the enumeration of kernel/metrics.pxd."""
    rounding: str
    """What TSPLIB's convention comes to with this metric."""
    points: Callable[[Any], Array] = _padded
    guide: Callable[[Any], Array] = _padded
    """Gives points whose straight-line distances rank the stops about as this metric does."""
    is_global: bool = False


METRICS = {
    "euclidean": Metric(0, "tsplib"),
    "manhattan": Metric(1, "tsplib"),
    "maximum": Metric(2, "tsplib"),
    "att": Metric(3, "ceiling"),
    "geo": Metric(4, "tsplib-geo", _tsplib_angles, lambda c: _on_sphere(_tsplib_angles(c)), True),
    "great-circle": Metric(5, "tsplib", _degrees_on_sphere, _degrees_on_sphere, True),
}
