"""Classical kinematic ruptures, as seen from any direction (Udías et al. 2014, chapter 7).

The fault is vertical and strikes along azimuth zero. Each model is the fraction of the moment
that has reached the observer by each time, so every pulse has the area M0 however it is sampled.
"""

from collections.abc import Callable, Sequence
from itertools import product
from math import factorial
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from seistools.core.errors import InputError, require_between, require_choice, require_positive
from seistools.core.geometry import ray_vectors
from seistools.core.methods import method
from seistools.core.results import ResultBuilder
from seistools.core.types import Floats

MODELS = ("haskell", "savage", "circular", "sato-hirasawa")
_SAVAGE_RISE = 4.6  # slip is 90% complete when the front has crossed half the width (7.38)


class Pulse(NamedTuple):
    """An apparent source time function."""

    start: float  # s after the arrival from the hypocentre
    end: float
    released: Callable[[Floats], Floats]  # fraction of the moment, at each time


def haskell(
    length: float,
    width: float,
    speed: float,
    rise_time: float,
    slowness: Sequence[float],
    bilateral: float = 0.0,
    obliquity: float = 0.0,
) -> Pulse:
    """A straight front on a rectangle: three boxcars convolved (7.18-7.34, corrected).

    `slowness` is the ray's, along strike and down dip in s/m. `bilateral` is the fraction of the
    length that breaks backward. The front's normal dips by `obliquity` degrees, and time zero is
    the arrival from the top corner where it starts.
    """
    cos, sin = np.cos(np.radians(obliquity)), np.sin(np.radians(obliquity))
    down = width * (sin / speed - slowness[1])
    sides = [
        (share, [share * length * (cos / speed - sign * slowness[0]), down, rise_time])
        for share, sign in ((1 - bilateral, 1), (bilateral, -1))
        if share
    ]
    start = min(np.minimum(widths, 0).sum() for _, widths in sides)
    end = max(np.maximum(widths, 0).sum() for _, widths in sides)
    return Pulse(start, end, lambda t: np.sum([s * _boxcars(t, w) for s, w in sides], axis=0))


def savage(length: float, width: float, speed: float, slowness: Sequence[float]) -> Pulse:
    """A symmetric bilateral line whose slip grows as 1 − exp(−t/τ), τ = W / 4.6 v (7.35-7.38)."""
    tau = width / (_SAVAGE_RISE * speed)
    spans = [length / 2 * (1 / speed - sign * slowness[0]) for sign in (1, -1)]

    def ramp(time: Floats) -> Floats:
        late = np.maximum(time, 0)
        return late + tau * np.expm1(-late / tau)

    def released(time: Floats) -> Floats:
        widths = [span if abs(span) > 1e-6 * tau else 1e-6 * tau for span in spans]
        return np.mean([(ramp(time) - ramp(time - span)) / span for span in widths], axis=0)

    return Pulse(min(0, *spans), max(spans) + 9 * tau, released)


def circular(radius: float, speed: float, slowness: Sequence[float]) -> Pulse:
    """A circle that slips all at once, by the same amount, as the front passes (7.50)."""
    k = _mach_number(speed, slowness)
    angles = np.pi * (np.arange(360) + 0.5) / 360

    def released(time: Floats) -> Floats:
        reach = np.maximum(time, 0)[:, None] * speed / radius / (1 - k * np.cos(angles))
        return (np.minimum(reach, 1) ** 2).mean(axis=1)

    return Pulse(0.0, radius / speed * (1 + k), released)


def sato_hirasawa(radius: float, speed: float, slowness: Sequence[float]) -> Pulse:
    """A crack that keeps its static shape as it grows, and then freezes (7.63-7.67)."""
    k = max(_mach_number(speed, slowness), 1e-6)

    def released(time: Floats) -> Floats:
        x = np.clip(time * speed / radius, 0, 1 + k)
        early, late = np.minimum(x, 1 - k), np.maximum(x, 1 - k)
        stopping = late - (1 - k) - (late**3 - (1 - k) ** 3) / (3 * (1 + k) ** 2)
        return early**3 / (1 - k**2) ** 2 + 0.75 * stopping / k

    return Pulse(0.0, radius / speed * (1 + k), released)


def savage_corners(
    length: float, width: float, speed: float, wave_speed: float, angle: ArrayLike
) -> tuple[Floats, float, Floats]:
    """Savage's (1972) corners in Hz: of the length, of the width, and their geometric mean.

    `angle` is in degrees from the line of rupture (7.37-7.38).
    """
    ratio, cos = (wave_speed / speed) ** 2, np.cos(np.radians(angle)) ** 2
    first = wave_speed / (np.pi * length) * np.sqrt(ratio + cos) / (ratio - cos)
    second = _SAVAGE_RISE * speed / (2 * np.pi * width)
    return first, second, np.sqrt(first * second)


@method()
def apparent_source(
    model: str = "haskell",
    *,
    length: float = 40e3,
    width: float = 10e3,
    rupture_speed: float = 2800.0,
    rise_time: float = 1.0,
    bilateral: float = 0.0,
    obliquity: float = 0.0,
    wave_speed: float = 3500.0,
    azimuth: float = 45.0,
    takeoff: float = 90.0,
    m0: float = 1e19,
) -> xr.Dataset:
    """The apparent moment rate of a classical rupture, and its spectrum, along one ray.

    Parameters
    ----------
    model
        "haskell", "savage", "circular" or "sato-hirasawa". A circle's diameter is `length`.
    rise_time, bilateral, obliquity
        Of Haskell's model only: see `haskell`.
    wave_speed, azimuth, takeoff
        The ray: m/s, degrees from the direction of rupture, and degrees from straight down.

    Returns
    -------
    xarray.Dataset
        `apparent_moment_rate(time)` and `apparent_spectrum(frequency)`; the source's own
        `moment_rate` and `spectrum`; the pulse's `area`, `duration`, `tau_c` and `fc`, where the
        spectrum first falls to half; and `duration_around(direction)` at the same take-off.
    """
    require_choice("model", model, MODELS)
    require_positive(length=length, width=width, rupture_speed=rupture_speed, m0=m0)
    require_positive(wave_speed=wave_speed)
    require_between("rise_time", rise_time, 0, 1e4, "s")
    require_between("bilateral", bilateral, 0, 1)
    require_between("obliquity", obliquity, 0, 90, "degrees")

    def seen(heading: float, inverse_speed: float = 1 / wave_speed) -> Pulse:
        s = (ray_vectors(takeoff, heading)[0][[0, 2]] * inverse_speed).tolist()
        if model == "haskell":
            return haskell(length, width, rupture_speed, rise_time, s, bilateral, obliquity)
        if model == "savage":
            return savage(length, width, rupture_speed, s)
        return (circular if model == "circular" else sato_hirasawa)(length / 2, rupture_speed, s)

    directions = np.linspace(0, 360, 73)
    around, pulse, own = [seen(each) for each in directions], seen(azimuth), seen(0, 0)
    first, last = min(p.start for p in [*around, own]), max(p.end for p in [*around, own, pulse])
    edges = first + (last - first) * np.linspace(-0.05, 1.05, 661)
    frequency = np.geomspace(0.08, 40, 700) / (last - first)
    result = ResultBuilder()
    result.coordinate("time", (edges[1:] + edges[:-1]) / 2, "s")
    result.coordinate("frequency", frequency, "Hz")
    result.coordinate("direction", directions, "degrees")
    for prefix, each in (("", own), ("apparent_", pulse)):
        rate = m0 * np.diff(each.released(edges)) / np.diff(edges)
        amplitude, tau_c = _spectrum_and_width(each, frequency)
        result.add(f"{prefix}moment_rate", rate, "N m/s", "time")
        result.add(f"{prefix}spectrum", m0 * amplitude, "N m", "frequency")
    result.add("area", rate @ np.diff(edges), "N m")
    result.add("duration", pulse.end - pulse.start, "s")
    result.add("tau_c", tau_c, "s")
    result.add(
        "fc", frequency[np.argmax(amplitude < 0.5)] if amplitude.min() < 0.5 else np.nan, "Hz"
    )
    result.add("duration_around", [each.end - each.start for each in around], "s", "direction")
    if pulse.start < 0 and model != "circular" and rupture_speed > wave_speed:
        result.flag("The rupture outruns this wave, so the far end of the fault arrives first.")
    return result.build()


def _spectrum_and_width(pulse: Pulse, frequency: Floats) -> tuple[Floats, float]:
    span = max(pulse.end - pulse.start, 1e-6 / frequency[-1])
    edges = pulse.start + span * np.linspace(-1e-6, 1, 1025)
    shares, time = np.diff(pulse.released(edges)), (edges[1:] + edges[:-1]) / 2
    step = edges[1] - edges[0]
    turn = np.exp(-2j * np.pi * frequency * step)
    amplitude = abs(np.polyval(shares[::-1], turn) * np.sinc(frequency * step))
    return amplitude, float(2 * np.sqrt(np.maximum(shares @ (time - shares @ time) ** 2, 0)))


def _boxcars(time: Floats, widths: Sequence[float]) -> Floats:
    """The running integral of convolved unit boxcars. One of negative width runs backward."""
    longest = max(abs(width) for width in widths)
    spans = [abs(width) for width in widths if abs(width) > 1e-4 * longest]
    late = np.clip(time - np.minimum(widths, 0).sum(), None, sum(spans))
    if not spans:
        return (time >= 0).astype(float)
    terms = [
        (-1) ** sum(chosen) * np.maximum(late - np.dot(chosen, spans), 0) ** len(spans)
        for chosen in product((0, 1), repeat=len(spans))
    ]
    return np.sum(terms, axis=0) / (factorial(len(spans)) * np.prod(spans))


def _mach_number(speed: float, slowness: Sequence[float]) -> float:
    k = float(speed * np.linalg.norm(slowness))
    if k >= 1:
        raise InputError("The circular models need a rupture that is slower than the wave.")
    return k
