"""First arrivals at the surface of flat layers: the direct wave, or a head wave."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from seistools.core.types import Floats
from seistools.earth.layered_model import LayeredModel


class FirstArrival(NamedTuple):
    """One value for each distance."""

    time: Floats  # s
    takeoff: Floats  # degrees from straight down
    slowness: Floats  # horizontal, s/m


def layered_arrival(
    model: LayeredModel, depth: float, distance: ArrayLike, wave: str = "P"
) -> FirstArrival:
    """The first "P" or "S" from `depth` m down, at epicentral distances in m.

    A ray of slowness p takes t = p x + Σ h √(1/v² − p²), summed over the layers that it crosses.
    """
    x = np.asarray(distance, dtype=float)
    speed, depth = model.vp if wave == "P" else model.vs, max(depth, 1.0)
    source = int(model.layer_at(depth))
    above = np.maximum(np.diff(np.minimum(np.append(model.tops, np.inf), depth)), 0)

    crossed, v = np.maximum(above[: source + 1], 1e-3), speed[: source + 1]
    low, high = np.zeros(x.shape), np.full(x.shape, np.pi / 2)
    for _ in range(45):  # bisect on the angle in the fastest layer
        angle = (low + high) / 2
        sines = np.sin(angle)[..., None] * v / v.max()
        short = (crossed * sines / np.sqrt(np.maximum(1 - sines**2, 1e-30))).sum(axis=-1) < x
        low, high = np.where(short, angle, low), np.where(short, high, angle)
    slowness = np.sin(low) / v.max()
    vertical = np.sqrt(np.maximum(v**-2 - slowness[..., None] ** 2, 0))
    time, upgoing = slowness * x + vertical @ crossed, np.ones(x.shape, dtype=bool)

    for layer in range(source + 1, speed.size):
        if speed[layer] > speed[:layer].max():
            p, legs = 1 / speed[layer], (2 * model.thickness - above)[:layer]
            eta = np.sqrt(speed[:layer] ** -2 - p**2)
            first = (x >= p * np.sum(legs / eta)) & (p * x + legs @ eta < time)
            time, slowness = np.where(first, p * x + legs @ eta, time), np.where(first, p, slowness)
            upgoing &= ~first
    takeoff = np.degrees(np.arcsin(np.minimum(slowness * speed[source], 1)))
    return FirstArrival(time, np.where(upgoing, 180 - takeoff, takeoff), slowness)
