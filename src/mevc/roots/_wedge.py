"""Two correlated motions and their barriers, as one standard planar motion in a wedge."""

import math

import numpy as np

from .._types import Floats


class Wedge:
    """Arrays hold a value for each side, seen with that side's barrier as the positive x axis.

    There the motion starts at (offset, distance), or (radius, bearing) in polar form, and its drift
    is (slide, -drift).
    """

    def __init__(self, distance: Floats, drift: Floats, rho: float) -> None:
        """Unit motions must rise by these distances, and rho is the correlation of the rises."""
        self.distance, self.drift, self.rho = distance, drift, rho
        self.angle = math.acos(-rho)
        self.sine = math.sqrt((1 - rho) * (1 + rho))
        self.offset = _less(distance[::-1], rho, distance) / self.sine
        self.slide = -_less(drift[::-1], rho, drift) / self.sine
        self.radius = math.hypot(self.offset[0], distance[0])
        self.bearing = np.arctan2(distance, self.offset)


def _less(x: Floats, rho: float, y: Floats) -> Floats:
    """x - rho y, which keeps its digits when rho is near 1 or -1."""
    nearest = round(rho)
    return (x - nearest * y) + (nearest - rho) * y
