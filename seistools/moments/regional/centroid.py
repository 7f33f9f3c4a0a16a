"""The centroid's epicentre and time, from how the windows' time shifts vary with azimuth."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from seistools.core.earthquake import Earthquake
from seistools.core.errors import InputError
from seistools.core.geometry import destination
from seistools.core.memory import slow_step
from seistools.core.results import ResultBuilder
from seistools.core.statistics import NORMAL_90, Estimate, robust_spread
from seistools.core.types import Floats
from seistools.data.event_data import EventData
from seistools.moments.regional.preparation import Setup, Weighed
from seistools.records.coverage import ONE_SIDED, azimuthal_gap

_PHASE_SPEEDS = {"body": 6500.0, "Rayleigh": 3200.0, "Love": 3600.0, "whole": 3400.0}  # m/s
# What is known before the shifts are seen: north and east in m, time in s, and a share of a speed.
_PRIOR, _SPEED_PRIOR = np.array([20e3, 20e3, 10.0]), 0.05
_STEPS = 3


class Centroid(NamedTuple):
    """North and east of the catalogue's epicentre in m, and s after its origin."""

    offset: Floats
    error: Floats
    gap: float


def relocated(setup: Setup) -> tuple[Setup, Centroid]:
    """`setup` with the source moved until the shifts show no pattern that a move explains."""
    if setup.greens is not None or setup.cuts.shifts or setup.cuts.max_shift == 0:
        raise InputError("relocate needs free time shifts, and cannot move your own greens.")
    data, offset = setup.data, np.zeros(3)
    for _ in range(_STEPS):
        weighed = setup.weighed()
        step, error = _step(weighed, offset)
        offset = offset + step
        setup = replace(setup, data=_moved(data, np.round(offset, 2)))
        if (abs(step) < error / 2).all():
            break
    gap = azimuthal_gap(weighed.problem.system.records.azimuth[weighed.problem.used])
    return setup, Centroid(offset, error, gap)


def add_centroid(result: ResultBuilder, event: Earthquake, centroid: Centroid) -> None:
    """Add `north`, `east` and `origin_shift` with their intervals, and the place in degrees."""
    one_sided = "The stations lie to one side, so the centroid's place trades off against its time."
    names, units = ("north", "east", "origin_shift"), ("m", "m", "s")
    for name, unit, value, error in zip(names, units, *centroid[:2], strict=True):
        interval = Estimate(value, value - NORMAL_90 * error, value + NORMAL_90 * error)
        result.estimate(name, interval, unit, one_sided if centroid.gap > ONE_SIDED else None)
    for name, value in _place(event, centroid.offset).items():
        result.add(name, value, "degrees")


def _step(weighed: Weighed, so_far: Floats) -> tuple[Floats, Floats]:
    """Fit shift = time − (north cos φ + east sin φ)/c + ε distance/c, with an ε for each wave."""
    problem, scan = weighed.problem, weighed.scan
    windows, records = problem.system.windows, problem.system.records
    lags = scan.lags[scan.best]
    gram, cross, energy = problem.at_lags(scan.best, lags)
    tensor = scan.tensors[scan.best]
    product, power, recorded = (
        (problem.weights * each).sum(axis=1)
        for each in (cross @ tensor, gram @ tensor @ tensor, energy)
    )
    s, w = np.nonzero(product > 0.7 * np.sqrt(power * recorded))
    if np.unique(s).size < 4:
        raise InputError("relocate needs four stations whose waveforms are well fitted.")
    slowness = 1 / np.array([_PHASE_SPEEDS[name] for name in windows.directions])[w]
    azimuth, travel = np.radians(records.azimuth[s]), records.distance[s] * slowness
    by_wave = travel[:, None] * (w[:, None] == np.arange(lags.shape[1]))
    towards = -slowness * [np.cos(azimuth), np.sin(azimuth)]
    prior = np.append(_PRIOR, [_SPEED_PRIOR] * lags.shape[1])
    design = np.column_stack([*towards, np.ones(s.size), by_wave]) * prior
    shifts, start = windows.lags[s, w, lags[s, w]], np.append(so_far, [0] * lags.shape[1]) / prior
    # Paths differ by a few per cent, and a station's windows err together.
    scatter, residual = 0.5 + 0.02 * travel, np.zeros(s.size)
    for _ in range(4):
        spread = max(robust_spread(residual / scatter), 1.0) * scatter
        weighted = design.T / (spread**2 + residual**2 / 4) * np.unique(s).size / s.size
        covariance = np.linalg.inv(weighted @ design + np.eye(prior.size))
        solution = covariance @ (weighted @ shifts - start)
        residual = shifts - design @ solution
    return (solution * prior)[:3], (np.sqrt(covariance.diagonal()) * prior)[:3]


def _place(event: Earthquake, offset: Floats) -> dict[str, float]:
    heading = np.degrees(np.arctan2(offset[1], offset[0]))
    place = destination(event.latitude, event.longitude, np.hypot(*offset[:2]), heading)
    return {"latitude": float(place[0]), "longitude": float(place[1])}


@slow_step
def _moved(data: EventData, offset: Floats) -> EventData:
    return data.with_event(time=data.event.time + offset[2], **_place(data.event, offset))
