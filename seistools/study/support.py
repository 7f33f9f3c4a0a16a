"""Which methods a set of records can support, judged quickly from their metadata."""

from collections.abc import Callable

from seistools.data.event_data import EventData
from seistools.data.station import Channel, Station
from seistools.waves.teleseismic import DISTANCE_RANGE

MECHANISM_METHODS = ("invert_tensor", "invert_body_waves", "invert_centroid")
USES_MECHANISM = ("deconvolve", "radiated_energy", "source_spectrum", "measure_gsdf")
USES_EGF = ("spectral_ratio", "deconvolve", "radiated_energy")

_NO_EGF = "a small event nearby (a Green's function event)"
_NO_MECHANISM = "it needs a mechanism: run a tensor inversion, or load a CMTSOLUTION"
_OTHER_INPUT = {
    "detect_modes": "it scans days of continuous records, not one event",
    "locate_subevent": "it reads a table of delay times",
}


def obstacle(method: str, data: EventData, egf: EventData | None = None) -> str | None:
    """Why `method` cannot use these records, or None if it is worth trying."""
    if method in _OTHER_INPUT:
        return _OTHER_INPUT[method]
    if method in USES_EGF and egf is not None:
        shared = data.stations.keys() & egf.stations.keys()
        return None if shared else "the Green's function event shares no station with this one"
    if method == "spectral_ratio":
        return f"it needs {_NO_EGF}"
    if method not in _NEEDS:
        return None
    alternative = f", or {_NO_EGF}" if method in USES_EGF else ""
    if not _count(data, lambda station, channel: True):
        return f"the records are counts: it needs their responses{alternative}"
    least, description, fits, (smallest, largest) = _NEEDS[method]
    if (count := _count(data, fits)) < least:
        return f"it needs {least} or more {description} ({count} here){alternative}"
    magnitude = data.event.magnitude
    if magnitude is not None and not smallest <= magnitude <= largest:
        return f"it suits magnitudes {smallest:g} to {largest:g}, not {magnitude:.1f}"
    if method in USES_MECHANISM and method != "radiated_energy" and data.event.tensor is None:
        return _NO_MECHANISM
    return None


def _count(data: EventData, fits: Callable[[Station, Channel], bool]) -> int:
    return sum(
        any(c.response and not c.fault and fits(station, c) for c in station.channels)
        for station in data.stations.values()
    )


def _band(channel: Channel) -> tuple[float, float]:
    return channel.response.band if channel.response else (0, 0)


def _has_spectrum(station: Station, channel: Channel) -> bool:
    return station.path.degrees <= 13 or _is_teleseismic(station, channel)


def _shows_first_motion(station: Station, channel: Channel) -> bool:
    return station.path.distance <= 300e3 and abs(channel.dip or 0) > 45 and channel.dt <= 0.05


def _is_regional(station: Station, channel: Channel) -> bool:
    return station.path.distance <= 1000e3 and _band(channel)[0] <= 0.05 and channel.end > 30


def _is_teleseismic(station: Station, channel: Channel) -> bool:
    nearest, farthest = DISTANCE_RANGE
    return nearest <= station.path.degrees <= farthest and _band(channel)[1] >= 0.2


def _holds_mantle_waves(station: Station, channel: Channel) -> bool:
    passed = station.path.distance / 3400 + 300  # s, by when the first Rayleigh train has gone by
    return station.path.degrees >= 10 and _band(channel)[0] <= 0.003 and channel.end >= passed


_FAR = "{:g} to {:g}".format(*DISTANCE_RANGE)
_TELESEISMIC = f"broadband stations at {_FAR} degrees", _is_teleseismic
_MANTLE = "long-period records that run past the Rayleigh wave", _holds_mantle_waves
# The fewest stations, what they must be, and the range of magnitude.
_NEEDS = {
    "fit_spectra": (1, f"stations within 13 degrees or at {_FAR}", _has_spectrum, (-6, 11)),
    "fit_polarities": (8, "vertical records within 300 km", _shows_first_motion, (-6, 6.5)),
    "invert_tensor": (2, "broadband stations within 1,000 km", _is_regional, (3, 7.5)),
    "invert_body_waves": (4, *_TELESEISMIC, (5, 10)),
    "deconvolve": (1, *_TELESEISMIC, (5, 10)),
    "radiated_energy": (1, *_TELESEISMIC, (5, 10)),
    "invert_centroid": (4, *_MANTLE, (5.5, 10)),
    "source_spectrum": (3, *_MANTLE, (6, 10)),
    "measure_gsdf": (6, *_MANTLE, (6.5, 10)),
}
