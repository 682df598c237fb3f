"""Vehicles, as users describe them."""

import math
from typing import NamedTuple


class Vehicle(NamedTuple):
    """A type of vehicle. Each drives at most one route, from its depot and back."""

    available: int | None = None
    """How many there are. By default, as many as are needed."""
    capacity: float = math.inf
    depot: int = 0
    max_duration: float = math.inf
    """Of travel, service and waiting. The vehicle leaves as late as helps."""
    max_distance: float = math.inf
    fixed_cost: float = 0
    """For using one at all."""
    distance_cost: float = 1
