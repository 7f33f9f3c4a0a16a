"""Rays through a spherical Earth, from ObsPy's TauP."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from seistools.core.geometry import EARTH_RADIUS
from seistools.earth.reference import material_at

_FIRST_ARRIVALS = {
    "P": ("p", "P", "Pdiff", "PKIKP"),
    "S": ("s", "S", "Sdiff", "SKIKS"),
}


class Ray(NamedTuple):
    """One arrival."""

    phase: str
    time: float  # s after the origin
    ray_parameter: float  # s per radian
    takeoff: float  # degrees from straight down, at the source
    incidence: float  # degrees from the vertical, at the surface


@lru_cache(maxsize=8192)
def trace_ray(
    phases: Sequence[str], depth: float, degrees: float, model: str = "ak135"
) -> Ray | None:
    """The earliest of a tuple of TauP `phases` from `depth` m, or None if none arrives."""
    arrivals = [
        arrival
        for name in phases
        for arrival in _phase(name, max(float(depth), 0.0), model).calc_time(float(degrees), 0.1)
    ]
    if not arrivals:
        return None
    first = min(arrivals, key=lambda arrival: arrival.time)
    angles = float(first.takeoff_angle), float(first.incident_angle)
    return Ray(first.name, float(first.time), float(first.ray_param), *angles)


def first_arrival(wave: str, depth: float, degrees: float, model: str = "ak135") -> Ray | None:
    """The first "P" or "S" arrival, diffracted or through the core where no direct ray exists."""
    *direct, through_core = _FIRST_ARRIVALS[wave]
    return trace_ray(tuple(direct), depth, degrees, model) or trace_ray(
        (through_core,), depth, degrees, model
    )


def travel_time_curve(depth: float, nearest: float, farthest: float) -> Any:
    """First-P time in s as a smooth function of degrees; ``curve(degrees, 1)`` is its slope."""
    from scipy.interpolate import CubicHermiteSpline

    # Crust and triplications bend the curve sharply inside 30 degrees.
    nodes = np.r_[0:2:0.1, 2:30:0.5, 30:181:2]
    first, last = np.searchsorted(nodes, nearest, "right") - 1, np.searchsorted(nodes, farthest)
    rays = {node: first_arrival("P", depth, float(node)) for node in nodes[first : last + 1]}
    known = [(node, r.time, np.radians(r.ray_parameter)) for node, r in rays.items() if r]
    return CubicHermiteSpline(*np.transpose(known))


def teleseismic_spreading(wave: str, depth: float, degrees: float, model: str = "ak135") -> float:
    """Geometrical spreading g / R in 1/m of direct "P" or "S", for 25 to 98 degrees.

    g² = ρh ch sin ih |dih/dΔ| / (ρ0 c0 sin Δ cos i0) (Udías et al. 2014, 6.9). The derivative
    comes from a parabola through p(Δ) over ±6 degrees, which smooths the model's layering.
    """
    distances, slownesses = _ray_parameter_curve(wave, max(float(depth), 0.0), model)
    near = abs(distances - np.clip(degrees, 33, distances[-1] - 6)) <= 6
    offsets = np.radians(distances[near] - degrees)
    _, slope, ray_parameter = np.polyfit(offsets, slownesses[near], 2)
    source, surface = material_at(depth, model), material_at(0, model)
    per_radian = source.speed(wave) / (EARTH_RADIUS - depth)
    sin_takeoff = ray_parameter * per_radian
    sin_incidence = ray_parameter * surface.speed(wave) / EARTH_RADIUS
    # Towards the core shadow the slope tends to zero, and ray theory with it.
    turning = max(-slope, 0.2 * ray_parameter) * per_radian / np.sqrt(1 - sin_takeoff**2)
    impedance = source.density * source.speed(wave) / (surface.density * surface.speed(wave))
    tube = np.sin(np.radians(degrees)) * np.sqrt(1 - sin_incidence**2)
    return float(np.sqrt(impedance * sin_takeoff * turning / tube) / EARTH_RADIUS)


@lru_cache(maxsize=256)
def _ray_parameter_curve(wave: str, depth: float, model: str) -> tuple[Any, Any]:
    """Ray parameter of the direct wave at even steps, beyond the upper-mantle triplications."""
    phase = _phase(wave, depth, model)
    sampled = np.degrees(phase.dist)
    start = np.flatnonzero(np.diff(sampled) < 0).max(initial=-1) + 1
    distances = np.arange(27.0, sampled[-1], 0.5)
    return distances, np.interp(distances, sampled[start:], phase.ray_param[start:])


@lru_cache(maxsize=512)
def _phase(name: str, depth: float, model: str) -> Any:
    from obspy.taup.seismic_phase import SeismicPhase

    return SeismicPhase(name, _model(model).depth_correct(depth / 1e3))


@lru_cache
def _model(name: str) -> Any:
    from obspy.taup import TauPyModel

    return TauPyModel(name).model
