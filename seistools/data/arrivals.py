"""When P and S reach a station."""

import numpy as np

from seistools.core.earthquake import Earthquake
from seistools.core.geometry import EARTH_RADIUS, METRES_PER_DEGREE
from seistools.data.station import Station
from seistools.earth.reference import material_at
from seistools.waves.travel_times import Ray, first_arrival

_VP_OVER_VS = 1.73
_LOCAL_DEGREES = 2.0
_TOP_LAYER = 20e3  # m, of uniform rock in ak135
# First P from a surface source in ak135, to the nearest few seconds: degrees, then s.
_ROUGH_P = (
    [0, 1, 5, 10, 20, 30, 60, 90, 110, 180],
    [0, 19, 76, 145, 274, 370, 608, 781, 870, 1212],
)


def arrival_time(event: Earthquake, station: Station, wave: str) -> float:
    """Seconds after the origin of the first "P" or "S": the pick, or else a prediction.

    Within 2 degrees one pick predicts the other wave through Vp/Vs = 1.73, which follows the
    local crust better than a global model does, and a prediction allows for the station's
    elevation. Farther away that is less than the model's own error.
    """
    if wave in station.picks:
        return station.picks[wave]
    if station.path.degrees >= _LOCAL_DEGREES:
        return predicted_time(event, station.path.degrees, wave)
    if station.picks:
        return station.picks["P"] * _VP_OVER_VS if wave == "S" else station.picks["S"] / _VP_OVER_VS
    ray = _first_ray(wave, event.depth, station.path.degrees)
    if ray is None:
        return rough_time(event.depth, station.path.degrees, wave)
    # The model's rays run between points at or below sea level. The law of cosines adds the rest.
    climb = (station.elevation + min(event.depth, 0)) / material_at(0).speed(wave)
    incidence = np.radians(ray.incidence)
    return float(np.hypot(ray.time + climb * np.cos(incidence), climb * np.sin(incidence)))


def predicted_time(event: Earthquake, degrees: float, wave: str) -> float:
    """Travel time in s of the first "P" or "S" in ak135."""
    ray = _first_ray(wave, event.depth, degrees)
    return ray.time if ray else rough_time(event.depth, degrees, wave)


def _first_ray(wave: str, depth: float, degrees: float) -> Ray | None:
    """Near a shallow source the first ray is straight, which saves the slow import of TauP."""
    speed, fastest = (material_at(level).speed(wave) for level in (0, 200e3))
    radius, arc = EARTH_RADIUS - max(depth, 0), np.radians(degrees)
    across, up = radius * np.sin(arc), EARTH_RADIUS - radius * np.cos(arc)
    time = float(np.hypot(across, up)) / speed
    # No ray that leaves the top layer can be earlier than a head wave along the fastest rock.
    detour = (2 * _TOP_LAYER - depth) * np.sqrt(speed**-2 - fastest**-2)
    if depth >= _TOP_LAYER or degrees > 1 or time > 0.99 * (across / fastest + detour):
        return first_arrival(wave, depth, degrees)
    incidence = float(np.arctan2(across, up))
    angles = 180 - degrees - np.degrees(incidence), np.degrees(incidence)
    return Ray(wave.lower(), time, EARTH_RADIUS * np.sin(incidence) / speed, *angles)


def rough_time(depth: float, degrees: float, wave: str) -> float:
    """A travel time good to about 20%, for sanity checks that should not wait for TauP."""
    slant = np.hypot(degrees, depth / METRES_PER_DEGREE)
    return float(np.interp(slant, *_ROUGH_P)) * (1.0 if wave == "P" else 1.8)
