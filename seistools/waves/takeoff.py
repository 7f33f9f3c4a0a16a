"""The direction in which a first arrival leaves the source, in a user's layers or in ak135."""

import numpy as np

from seistools.core.geometry import METRES_PER_DEGREE
from seistools.earth.layered_model import LayeredModel
from seistools.earth.reference import Material, material_at
from seistools.waves.layered.rays import layered_arrival
from seistools.waves.travel_times import first_arrival

_FLAT = 600e3  # m, within which flat layers can stand for the Earth


def source_rock(depth: float, earth: LayeredModel | None) -> Material:
    """The rock `depth` m down in `earth`, or else in ak135."""
    return material_at(depth) if earth is None else earth.material_at(depth)


def takeoff_angle(
    wave: str, depth: float, distance: float, earth: LayeredModel | None
) -> float | None:
    """Degrees from straight down of the first "P" or "S" at `distance` m; None if none arrives.

    Far rays are those of ak135, bent into the rock of `earth` by Snell's law.
    """
    if earth is not None and distance <= _FLAT:
        return float(layered_arrival(earth, depth, distance, wave).takeoff)
    ray = first_arrival(wave, depth, distance / METRES_PER_DEGREE)
    if ray is None or earth is None:
        return ray and ray.takeoff
    faster = earth.material_at(depth).speed(wave) / material_at(depth).speed(wave)
    angle = float(np.degrees(np.arcsin(min(faster * np.sin(np.radians(ray.takeoff)), 1))))
    return angle if ray.takeoff <= 90 else 180 - angle
