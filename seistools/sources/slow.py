"""Characteristic length, speed and duration, and what makes an earthquake slow (Jordan 1990)."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from seistools.core.errors import InputError, require_choice, require_finite, require_positive
from seistools.core.geometry import METRES_PER_DEGREE, fault_angles, sphere_path

MANTLE_WAVE_SPEED = 4500.0  # m/s: the phase velocity of Rayleigh waves near 6 mHz
CRITERIA = ("velocity", "duration")
# Neither constant is printed. The first makes the 1978 Banda Sea event 0.9 km/s, as Beroza &
# Jordan (1990) state; the second lies between Silver & Jordan's (1983) slow and fast events.
_LENGTH_SCALE, _DURATION_SCALE = 0.0182, 4e-6


class CloudPlane(NamedTuple):
    """Degrees, and two standard deviations in m along the cloud's three axes."""

    strike: float
    dip: float
    length: float
    width: float
    thickness: float


def apparent_duration(tau_c: ArrayLike, length: ArrayLike, speed: float = MANTLE_WAVE_SPEED) -> Any:
    """√(τc² + Lc²/2c²) in s: the duration of a horizontal line source, averaged over azimuth."""
    return np.hypot(tau_c, np.asarray(length) / (np.sqrt(2) * speed))


def true_duration(apparent: ArrayLike, length: ArrayLike, speed: float = MANTLE_WAVE_SPEED) -> Any:
    """The inverse of `apparent_duration`; 0 where the length alone explains the spectrum."""
    return np.sqrt(np.maximum(np.square(apparent) - np.square(length) / (2 * speed**2), 0))


def line_source_factor(
    frequency: ArrayLike,
    angles: tuple[ArrayLike, ArrayLike],
    tau_c: float,
    length: float,
    mixed: float,
    speed: float = MANTLE_WAVE_SPEED,
) -> Any:
    """What a line source does to the cross spectrum of two stations (Silver & Jordan 1983, A16).

    χ = 1 − ω² [τc²/4 − (cos Φp + cos Φq) Dc/c + (cos²Φp + cos²Φq) Lc²/8c²], with `angles` Φ in
    degrees from the direction of increasing x, and `mixed` Dc = Cov(x, t) in m s.
    """
    p, q = (np.cos(np.radians(angle)) for angle in angles)
    spread = tau_c**2 / 4 - (p + q) * mixed / speed + (p**2 + q**2) * length**2 / (8 * speed**2)
    return 1 - (2 * np.pi * np.asarray(frequency)) ** 2 * spread


def scaled_length(m0: ArrayLike) -> Any:
    """The characteristic length in m of an ordinary rupture of `m0` N m: 0.0182 M0^⅓."""
    return _LENGTH_SCALE * np.cbrt(m0)


def slow_duration(m0: ArrayLike, criterion: str = "velocity") -> Any:
    """The τc in s above which an earthquake of `m0` N m is slow.

    By "velocity" (Beroza & Jordan 1990), Lc/τc is below 1 km/s. By "duration" (Silver & Jordan
    1983), τc is above the usual 4e-6 M0^⅓, a far weaker demand.
    """
    require_choice("criterion", criterion, CRITERIA)
    require_positive(m0=m0)
    return scaled_length(m0) / 1000.0 if criterion == "velocity" else _DURATION_SCALE * np.cbrt(m0)


def is_slow(m0: ArrayLike, tau_c: ArrayLike, criterion: str = "velocity") -> Any:
    """Whether `tau_c` in s exceeds `slow_duration`."""
    return np.asarray(tau_c) > slow_duration(m0, criterion)


def speed_class(speed: float, has_wave_trains: bool = True, excites_modes: bool = True) -> str:
    """Jordan's class for a characteristic `speed` Lc/τc in m/s. Speed tells only the first."""
    require_positive(speed=speed)
    if speed >= 1000:
        return "ordinary"
    if has_wave_trains:
        return "slow"
    if excites_modes:
        return "quiet"
    return "silent" if speed >= 0.01 else "strain migration"


def aftershock_plane(latitude: ArrayLike, longitude: ArrayLike, depth: ArrayLike) -> CloudPlane:
    """The plane across which hypocentres (degrees, m) vary least (Silver & Jordan 1983, 23)."""
    given = {"latitude": latitude, "longitude": longitude, "depth": depth}
    lat, lon, down = (require_finite(name, values).ravel() for name, values in given.items())
    if not lat.size == lon.size == down.size >= 3:
        raise InputError("A plane needs three hypocentres or more, each with all three numbers.")
    middle = np.degrees(np.angle(np.exp(1j * np.radians(lon)).sum()))  # safe at the date line
    arc, azimuth = sphere_path(lat.mean(), middle, lat, lon)
    offset = arc * METRES_PER_DEGREE * np.exp(1j * np.radians(azimuth))
    variances, axes = np.linalg.eigh(np.cov([offset.real, offset.imag, down]))
    if variances[1] <= 1e-8 * variances[2]:
        raise InputError("The hypocentres lie on a line, which any plane would fit.")
    strike, dip, _ = fault_angles(axes[:, 0], axes[:, 2])
    return CloudPlane(strike, dip, *map(float, 2 * np.sqrt(np.maximum(variances[::-1], 0))))
