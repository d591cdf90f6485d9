"""The chance p(z) that a path which meets one side of a wedge has not met the other before.

z is the product of the distances of its two ends from the corner, over its duration. The drift
does not matter, so one table for each side serves every integral of the joint law.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from .._types import Floats
from ._wedge import Wedge

LOWEST_LOG_Z = -36.0  # below it, p is a power of z to rounding
PANEL = 0.5
TERMS = 12
NEGLIGIBLE = 45  # exp(-45) is lost beside 1
# Images cancel in pairs as the start nears a side. At this share of the angle, the digits lost
# equal those neglected by the limiting form.
NEAR = 1e-5


class Table(NamedTuple):
    """Chebyshev series of log p, a row for each panel of log z from `low` on."""

    series: Floats
    low: float
    panel: float
    power: float  # of z, below the table


def tabulate(wedge: Wedge, side: int) -> Table:
    angle, bearing, rest = wedge.angle, wedge.bearing[side], wedge.bearing[1 - side]
    # 1 - p falls as exp(-decay z), by way of the nearest image or of the corner.
    half_turn = min(rest, (math.pi - bearing) / 2)
    decay = 2 * math.sin(bearing + half_turn) * math.sin(half_turn)
    panels = math.ceil((math.log(NEGLIGIBLE / decay) - LOWEST_LOG_Z) / PANEL)
    nodes = np.pi * (np.arange(TERMS) + 0.5) / TERMS
    z = np.exp(LOWEST_LOG_Z + PANEL * (np.arange(panels)[:, None] + (1 + np.cos(nodes)) / 2))
    values = log_clearance(z, angle, bearing, rest)
    series = 2 / TERMS * np.einsum("pn,kn->pk", values, np.cos(np.outer(range(TERMS), nodes)))
    series[:, 0] /= 2
    return Table(np.ascontiguousarray(series), LOWEST_LOG_Z, PANEL, math.pi / angle - 1)


def log_clearance(z: Floats, angle: float, bearing: float, rest: float) -> Floats:
    """log p, from a start at `bearing` to this side and at `rest` to the other."""
    # The Bessel series cancels by exp(z (1 - cos bearing)), which is at most e^6 up to here.
    # The images cancel where p is small, which it is only up to here.
    small = z <= max(3, (math.pi / angle) ** 2 / 2)
    result = np.empty_like(z)
    result[small] = _log_series(z[small], angle, bearing, rest)
    z, least = z[~small], NEAR * min(angle, math.pi - angle)
    if rest < least:
        # Past the nearest pair of images, the sum is exp(-z cos bearing) times a function that is
        # odd in `rest`, and so nearly linear. Where the exponent is capped, the sum has vanished.
        others = _images(z, angle, angle - least) - _nearest_pair(z, angle, least)
        others *= np.exp(np.minimum(z * (least - rest) * math.sin(angle), 1))
        flux = _nearest_pair(z, angle, rest) + others * (rest / least)
    else:
        bearing = max(bearing, NEAR * angle) if bearing < rest else bearing  # p is even in it
        flux = _images(z, angle, bearing)
    result[~small] = np.log(flux / math.sin(bearing))
    return result


def _log_series(z: Floats, angle: float, bearing: float, rest: float) -> Floats:
    order, n = math.pi / angle, np.arange(1.0, 25.0, dtype=np.float64)
    sines = (
        np.sin(n * order * bearing) if bearing < rest else -((-1) ** n) * np.sin(n * order * rest)
    )
    logs = _log_scaled_bessel(n * order, z[:, None])
    total = np.sum(n * sines / math.sin(bearing) * np.exp(logs - logs[:, :1]), axis=1)
    growth = 2 * z * math.sin(bearing / 2) ** 2
    return logs[:, 0] + growth + np.log(total) + np.log(2 * order**2 / z)


def _log_scaled_bessel(order: Floats, z: Floats) -> Floats:
    """log(I(order, z) exp(-z)), also where that underflows."""
    order, z = np.broadcast_arrays(order, z)
    high, result = order >= 120, np.empty(z.shape)
    plain, near_0 = ~high & (z >= 1), ~high & (z < 1)
    result[high] = _log_debye(order[high], z[high])
    result[plain] = np.log(special.ive(order[plain], z[plain]))
    order, z = order[near_0], z[near_0]
    tail = np.ones_like(z)
    for k in range(8, 0, -1):
        tail = 1 + tail * z * z / (4 * k * (order + k))
    result[near_0] = order * np.log(z / 2) - special.gammaln(order + 1) + np.log(tail) - z
    return result


def _log_debye(order: Floats, z: Floats) -> Floats:
    """Debye's expansion of `_log_scaled_bessel`, good to 1e-10 from order 120."""
    norm = np.hypot(order, z)
    t = (order / norm) ** 2
    second = (81 + t * (-462 + t * 385)) / 1152
    third = (30375 + t * (-369603 + t * (765765 - t * 425425))) / 414720
    correction = ((3 - 5 * t) / 24 + (second + third / norm) / norm) / norm
    leading = order**2 / (norm + z) - order * np.arcsinh(order / z) - np.log(2 * np.pi * norm) / 2
    return leading + np.log1p(correction)


def _nearest_pair(z: Floats, angle: float, rest: float) -> Floats:
    """The terms of `_images` for the start and its reflection in the other side."""
    decay = np.expm1(-2 * z * math.sin(angle) * math.sin(rest))
    return -2 * math.cos(angle) * math.sin(rest) - decay * math.sin(angle + rest)


def _images(z: Floats, angle: float, bearing: float) -> Floats:
    """p sin(bearing): the images that can be seen from the side, less what the corner diffracts."""
    z, order = z[:, None], math.pi / angle
    turns = angle * np.arange(-6, 7)  # any further image is negligible at these z
    turns = turns[np.abs(bearing + 2 * turns) < np.pi]
    sizes = np.exp(-2 * z * (np.sin(turns) * np.sin(bearing + turns)))
    images = np.sum(np.sin(bearing + 2 * turns) * sizes, axis=1)

    # The trapezoid rule in log y resolves the dip at 0 that an image near pi makes.
    step = 0.15
    y = 2 * np.arcsinh(np.sqrt(NEGLIGIBLE / 2 / z)) * np.exp(-step * np.arange(220))
    spread = np.sinh(order * y / 2) ** 2
    ahead, behind = (spread + math.sin(order * (math.pi + b) / 2) ** 2 for b in (bearing, -bearing))
    rise = np.sinh(order * y) / 2
    decay = np.exp(-2 * z * (np.sinh(y / 2) ** 2 + math.cos(bearing / 2) ** 2))
    integrand = y * np.sinh(y) * decay * (rise / ahead - rise / behind)
    return images - step / (2 * angle) * integrand.sum(axis=1)
