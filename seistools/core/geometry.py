"""Distances on the Earth, and directions in the north-east-down frame."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from obspy.geodetics import gps2dist_azimuth

from seistools.core.types import Floats

EARTH_RADIUS = 6371e3  # m
METRES_PER_DEGREE = EARTH_RADIUS * np.pi / 180
_FLATTENING = 1 / 298.257223563  # WGS84


class GreatCircle(NamedTuple):
    """A path from source to station."""

    distance: float  # m, along the ellipsoid
    degrees: float  # between geocentric positions, as spherical Earth models need
    azimuth: float
    back_azimuth: float


def wrap_degrees(angle: ArrayLike) -> Any:
    """The same angle in [−180, 180)."""
    return (np.asarray(angle) + 180) % 360 - 180


def geocentric_latitude(latitude: ArrayLike) -> Any:
    """Geocentric latitude from geographic: tan φ' = (1 − f)² tan φ, in degrees."""
    return np.degrees(np.arctan((1 - _FLATTENING) ** 2 * np.tan(np.radians(latitude))))


def sphere_path(lat1: ArrayLike, lon1: ArrayLike, lat2: ArrayLike, lon2: ArrayLike) -> Any:
    """Arc and azimuth, in degrees, from point 1 to point 2 on a sphere. Arrays broadcast."""
    a, b, turn = np.radians(lat1), np.radians(lat2), np.radians(np.subtract(lon2, lon1))
    east = np.cos(b) * np.sin(turn)
    north = np.cos(a) * np.sin(b) - np.sin(a) * np.cos(b) * np.cos(turn)
    along = np.sin(a) * np.sin(b) + np.cos(a) * np.cos(b) * np.cos(turn)
    arc = np.arctan2(np.hypot(east, north), along)
    return np.degrees(arc), np.degrees(np.arctan2(east, north)) % 360


def great_circle(lat1: float, lon1: float, lat2: float, lon2: float) -> GreatCircle:
    """The path between two geographic positions given in degrees."""
    first, second = (geocentric_latitude(lat1), lon1), (geocentric_latitude(lat2), lon2)
    degrees, azimuth = sphere_path(*first, *second)
    if degrees > 20:  # Vincenty's iteration fails towards the antipode
        back_azimuth = sphere_path(*second, *first)[1]
        distance = degrees * METRES_PER_DEGREE
    else:
        distance, azimuth, back_azimuth = gps2dist_azimuth(
            lat1, float(wrap_degrees(lon1)), lat2, float(wrap_degrees(lon2))
        )
    return GreatCircle(float(distance), float(degrees), float(azimuth), float(back_azimuth))


def destination(latitude: float, longitude: float, distance: ArrayLike, azimuth: ArrayLike) -> Any:
    """Latitude and longitude `distance` m away along `azimuth`, on a sphere."""
    start, arc = np.radians(latitude), np.asarray(distance) / EARTH_RADIUS
    heading = np.radians(azimuth)
    end = np.arcsin(np.sin(start) * np.cos(arc) + np.cos(start) * np.sin(arc) * np.cos(heading))
    turn = np.arctan2(
        np.sin(heading) * np.sin(arc) * np.cos(start), np.cos(arc) - np.sin(start) * np.sin(end)
    )
    return np.degrees(end), wrap_degrees(longitude + np.degrees(turn))


def ray_vectors(takeoff: ArrayLike, azimuth: ArrayLike) -> tuple[Floats, Floats, Floats]:
    """Unit vectors of P, SV and SH motion, north-east-down along the last axis.

    Take-off is in degrees from straight down. SV points along increasing take-off and SH along
    increasing azimuth (Aki & Richards).
    """
    i, phi = np.broadcast_arrays(np.radians(takeoff), np.radians(azimuth))
    p = np.stack([np.sin(i) * np.cos(phi), np.sin(i) * np.sin(phi), np.cos(i)], axis=-1)
    sv = np.stack([np.cos(i) * np.cos(phi), np.cos(i) * np.sin(phi), -np.sin(i)], axis=-1)
    sh = np.stack([-np.sin(phi), np.cos(phi), np.zeros_like(phi)], axis=-1)
    return p, sv, sh


def fault_vectors(strike: ArrayLike, dip: ArrayLike, rake: ArrayLike) -> tuple[Floats, Floats]:
    """Upward fault normal and the hanging wall's slip direction, north-east-down.

    Udías et al. (2014), 4.43-4.48; angles in degrees.
    """
    phi, delta, lam = np.broadcast_arrays(np.radians(strike), np.radians(dip), np.radians(rake))
    normal = [-np.sin(delta) * np.sin(phi), np.sin(delta) * np.cos(phi), -np.cos(delta)]
    slip = [
        np.cos(lam) * np.cos(phi) + np.cos(delta) * np.sin(lam) * np.sin(phi),
        np.cos(lam) * np.sin(phi) - np.cos(delta) * np.sin(lam) * np.cos(phi),
        -np.sin(lam) * np.sin(delta),
    ]
    return np.stack(normal, axis=-1), np.stack(slip, axis=-1)


def fault_angles(normal: Floats, slip: Floats) -> tuple[float, float, float]:
    """Strike, dip and rake in degrees: the inverse of `fault_vectors` for one fault."""
    if normal[2] > 0:
        normal, slip = -normal, -slip
    strike = np.degrees(np.arctan2(-normal[0], normal[1])) % 360
    dip = np.degrees(np.arctan2(np.hypot(normal[0], normal[1]), -normal[2]))
    # Projecting on the plane's own axes keeps the rake right when the plane is horizontal.
    along_strike, up_dip = fault_vectors(strike, dip, [0, 90])[1]
    rake = np.degrees(np.arctan2(slip @ up_dip, slip @ along_strike))
    return float(strike % 360), float(dip), float(rake)
