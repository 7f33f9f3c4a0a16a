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

    g² = ρh ch sin ih |dih/dΔ| / (ρ0 c0 sin Δ cos i0) (Udías et al. 2014, 6.9).
    """
    ray_parameter, tube = ray_tube(wave, depth, degrees, model)
    source, surface = material_at(depth, model), material_at(0, model)
    leaving, arriving = source.speed(wave), surface.speed(wave)
    sines = ray_parameter * np.array([leaving / (EARTH_RADIUS - depth), arriving / EARTH_RADIUS])
    impedance = source.density * leaving**3 / (surface.density * arriving)
    return float(tube * np.sqrt(impedance / np.sqrt(1 - sines**2).prod()))


@lru_cache(maxsize=8192)
def ray_tube(phase: str, depth: float, degrees: float, model: str = "ak135") -> tuple[float, float]:
    """p in s per radian, and √(p |dp/dΔ| / sin Δ) / (a r) in s/m², for a source at radius r.

    The second is the part of a phase's spreading that the rock at neither end changes. It comes
    from a parabola through p(Δ) over ±6 degrees for each leg, which smooths the model's layering.
    """
    distances, slownesses = _ray_parameter_curve(phase, max(float(depth), 0.0), model)
    reach = 12 if phase.endswith("PP") else 6
    near = abs(distances - np.clip(degrees, distances[0] + reach, distances[-1] - reach)) <= reach
    offsets = np.radians(distances[near] - degrees)
    _, slope, ray_parameter = np.polyfit(offsets, slownesses[near], 2)
    # Towards the core shadow the slope tends to zero, and ray theory with it.
    slope = abs(slope) if "c" in phase else max(-slope, 0.2 * ray_parameter)
    tube = np.sqrt(ray_parameter * slope / np.sin(np.radians(degrees)))
    return float(ray_parameter), float(tube / (EARTH_RADIUS * (EARTH_RADIUS - depth)))


@lru_cache(maxsize=256)
def _ray_parameter_curve(name: str, depth: float, model: str) -> tuple[Any, Any]:
    """Ray parameter of a phase's first arrival, at even steps from 27 degrees on."""
    phase = _phase(name, depth, model)
    sampled = np.degrees(phase.dist)
    distances = np.arange(max(27.0, sampled.min() + 0.01), min(sampled.max(), 110), 0.5)
    share = (distances[:, None] - sampled[:-1]) / (np.diff(sampled) + 1e-12)
    times = np.where(
        (share >= 0) & (share <= 1), phase.time[:-1] + share * np.diff(phase.time), np.inf
    )
    first = times.argmin(axis=1)
    steps = share[np.arange(first.size), first] * np.diff(phase.ray_param)[first]
    return distances, phase.ray_param[first] + steps


@lru_cache(maxsize=512)
def _phase(name: str, depth: float, model: str) -> Any:
    from obspy.taup.seismic_phase import SeismicPhase

    return SeismicPhase(name, _model(model).depth_correct(depth / 1e3))


@lru_cache
def _model(name: str) -> Any:
    from obspy.taup import TauPyModel

    return TauPyModel(name).model
