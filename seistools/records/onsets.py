"""When the records say that P arrived, with no picks and no responses."""

from collections.abc import Mapping

import numpy as np

from seistools.core.earthquake import Earthquake
from seistools.core.signal import bandpass, detrend
from seistools.core.types import Floats
from seistools.data.arrivals import predicted_time, rough_time
from seistools.data.event_data import EventData
from seistools.data.station import Channel, Station

_STATIONS = 10  # enough for a majority
_FARTHEST = 98.0  # degrees: the core's shadow begins
_REACH = 330.0  # s either side of the prediction: a slip of up to five minutes
_SLOWEST_SAMPLING = 1.01  # s
_RISE, _FALL = 9.0, 2.0  # of energy over that just before: an onset, and the end of one
_SLOWEST_PG = 5500.0  # m/s


def expected_time(event: Earthquake, station: Station, wave: str = "P") -> float:
    """The first "P" or "S" in s, with no tracing of rays where a rough time is as good."""
    degrees = station.path.degrees
    if degrees <= 10 and event.depth < 40e3:
        return rough_time(event.depth, degrees, wave)
    return predicted_time(event, degrees, wave)


def tolerance(time: float) -> float:
    """By how many s an arrival may miss its prediction, in an Earth that is not the model."""
    return min(1 + 0.2 * time, 10.0)


def contradicting_onsets(data: EventData) -> dict[str, float]:
    """P onsets by station, if most stations agree on a time that is not the catalogue's.

    It is empty if the catalogue's time shows an onset, or if the records cannot tell.
    """
    stations = [s for s in data.stations.values() if s.path.degrees < _FARTHEST and _vertical(s)]
    stations = stations[:: -(-len(stations) // _STATIONS) or 1]
    windows = {station.name: _p_window(data.event, station) for station in stations}
    at_catalogue = {s.name: _onsets(s, *windows[s.name]) for s in stations}
    listed = len(_matches(at_catalogue, windows))
    if len(stations) < 3 or 3 * listed >= len(stations):
        return {}
    onsets = {
        s.name: _onsets(s, windows[s.name][0] - _REACH, windows[s.name][1] + _REACH)
        for s in stations
    }
    shifts = np.arange(-_REACH, _REACH, 0.5)
    counts = np.array([len(_matches(onsets, windows, shift)) for shift in shifts])
    # In a ring of stations S lines up as well as P does, so the earlier is taken.
    first = int(np.argmax(counts >= 0.8 * counts.max()))
    shift = shifts[first + counts[first : first + 20].argmax()]
    found = _matches(onsets, windows, shift)
    s_times = {station.name: expected_time(data.event, station, "S") for station in stations}
    s_windows = {name: (0.85 * time - 1, 1.2 * time + 3) for name, time in s_times.items()}
    near_s = {name: s_windows[name] for name in found if s_times[name] < 400}
    is_only_s = 2 * len(_matches({n: np.array([t]) for n, t in found.items()}, near_s)) > len(found)
    is_agreed = len(found) >= max(3, len(stations) / 2, 3 * listed)
    return found if is_agreed and not is_only_s else {}


def _matches(
    onsets: Mapping[str, Floats], windows: Mapping[str, tuple[float, float]], shift: float = 0.0
) -> dict[str, float]:
    """The first onset in each station's window, where it has one."""
    inside = {
        name: onsets[name][(onsets[name] >= start + shift) & (onsets[name] <= end + shift)]
        for name, (start, end) in windows.items()
    }
    return {name: float(times[0]) for name, times in inside.items() if times.size}


def _p_window(event: Earthquake, station: Station) -> tuple[float, float]:
    """From the earliest that P can come, to the latest that it can be noticed."""
    time = expected_time(event, station)
    is_crustal = station.path.degrees < 10 and event.depth < 40e3
    pg = station.path.distance / _SLOWEST_PG if is_crustal else 0.0  # Pn may be lost in noise
    return time - tolerance(time) - 1, max(time + tolerance(time), pg) + 3


def _vertical(station: Station) -> Channel | None:
    channels = (channel for sensor in station.sensors.values() for channel in sensor)
    return next((c for c in channels if abs(c.dip or 0) > 45 and c.dt < _SLOWEST_SAMPLING), None)


def _onsets(station: Station, start: float, end: float) -> Floats:
    """Times in a span at which short-period energy jumps (Allen 1978)."""
    channel = _vertical(station)
    assert channel is not None
    top = min(10.0 if station.path.degrees < 2 else 2.5, 0.4 / channel.dt)
    short = round(6 / top / channel.dt)
    long = 8 * short
    # The first samples of a file may have been tapered, which looks like an onset.
    tapered = min(channel.samples.size // 20, long)
    first = max(int((start - channel.start) / channel.dt) - 2 * long, tapered)
    samples = channel.samples[first : max(int((end - channel.start) / channel.dt) + short, 0)]
    if np.isfinite(samples).sum() < 5 * short:
        return np.empty(0)
    filled = np.where(np.isfinite(samples), samples, np.nanmedian(samples))
    energy = bandpass(detrend(filled), channel.dt, (top / 4, top))[short:] ** 2
    total = np.r_[0, np.cumsum(energy + 1e-6 * energy.max() + 1e-300)]
    now = np.arange(3 * short, total.size)
    before = np.maximum(now - short - long, 0)
    recent = (total[now] - total[now - short]) / short
    ratio = recent * (now - short - before) / (total[now - short] - total[before])
    clear = np.flatnonzero((ratio > _RISE) | (ratio < _FALL))
    rises = clear[np.diff((ratio[clear] > _RISE).astype(int), prepend=0) > 0]
    return channel.start + channel.dt * (first + short + now[rises])
