"""What teleseismic records show before any inversion: how long and how large the source was."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from seistools.core.memory import slow_step
from seistools.core.reasons import Kind
from seistools.core.signal import bandpass, butterworth
from seistools.core.types import Floats
from seistools.data.arrivals import arrival_time
from seistools.data.event_data import EventData
from seistools.data.motion import station_motion
from seistools.data.restitution import Unusable, clean_span
from seistools.data.station import Station
from seistools.earth.reference import material_at
from seistools.records.stations import each
from seistools.waves.teleseismic import DISTANCE_RANGE

_STATIONS = 12  # enough for a median
_TIME = np.arange(-60.0, 600.0)  # s after P
_HIGHEST = 2.5  # Hz: later phases lose such waves on their second trip through the upper mantle
_ENDED = 0.25  # of the greatest power
_LEAST_RISE = 4.0  # of power over that of the noise
_ECHOES = 10.0  # s by which depth phases lengthened the shallow earthquakes of Hara's formula
_BEFORE_PP = 100.0  # s after P, at most stations
_FAR_FIELD = 0.01  # Hz: the lowest frequency at which the peak of P is read


class Glimpse(NamedTuple):
    """A first look at the source. It sets windows and bands, but never the answer."""

    duration: float  # s; zero where the records do not show it
    magnitude: float | None


class Reach(NamedTuple):
    """What a record of one wave offers."""

    length: float  # s after the onset, with no gap or clipping
    highest: float  # Hz


@slow_step
def glimpse(data: EventData) -> Glimpse:
    """Duration from the envelope of short-period P, and magnitude from that and P's peak.

    M = 0.79 log A + 0.83 log Δ + 0.69 log t + 6.47, for A in m, Δ in km and t in s (Hara 2007).
    """
    near = [s for s in data.stations.values() if in_range(s)]
    chosen = {s.name: s for s in near[:: -(-len(near) // _STATIONS) or 1]}
    seen, _ = each(chosen, lambda station: _envelope(data, station))
    if not seen:
        return Glimpse(0.0, None)
    powers, motions = (np.array(part) for part in zip(*seen.values(), strict=True))
    ends, swing = [_end(_stacked(powers))], _stacked(_relative_power(motions))
    if _TIME[swing.argmax()] > ends[0] + _ECHOES:  # the main slip came later, and was smooth
        ends.append(_end(swing * (ends[0] < _TIME)))
    end = max(_before_echoes(last, data.event.depth) for last in ends)
    peaks = np.nanmax(abs(motions[:, (_TIME >= 0) & (end + 10 >= _TIME)]), axis=1)
    distances = np.array([chosen[name].path.distance for name in seen])
    sizes = 0.79 * np.log10(peaks) + 0.83 * np.log10(distances / 1e3)
    lasting = min(max(ends), end + _ECHOES)
    return Glimpse(end, round(float(np.median(sizes) + 0.69 * np.log10(lasting) + 6.47), 1))


def in_range(station: Station) -> bool:
    """Whether its P and S are simple rays."""
    return DISTANCE_RANGE[0] <= station.path.degrees <= DISTANCE_RANGE[1]


def reach(station: Station, wave: str, onset: float) -> Reach:
    """That of the best sensor for P on the vertical, or S on the horizontals, `onset` s in."""
    options, fault = [], Unusable(Kind.RECORD, f"no channel that records {wave}")
    for channels in station.sensors.values():
        own = [c for c in channels if (abs(c.dip or 0) > 45) == (wave == "P")]
        try:
            ends = [clean_span(channel, (onset, onset))[1] for channel in own]
        except Unusable as unusable:
            fault = unusable
            continue
        if own:
            highest = min(c.response.band[1] if c.response else 0.4 / c.dt for c in own)
            options.append(Reach(min(ends) - onset, highest))
    if not options:
        raise fault
    return Reach(*np.max(options, axis=0).tolist())


def _envelope(data: EventData, station: Station) -> tuple[Floats, Floats]:
    """Short-period power over the noise with a peak of 1, and peak displacement, at `_TIME`."""
    onset = arrival_time(data.event, station, "P")
    length, highest = reach(station, "P", onset)
    top = min(_HIGHEST, highest)
    motion = station_motion(
        station,
        "displacement",
        (onset - 15, onset + min(length - 1, _TIME[-1])),
        "Z",
        prefilter=lambda f: butterworth(f, (_FAR_FIELD, None), 4),
        dt=0.4 / top,
        margin=200,
    )
    time, samples = motion.times - onset, motion.samples[0]
    # Acceleration, because a gentle filter would let the far larger long periods through.
    short = bandpass(np.gradient(np.gradient(samples)), motion.dt, (top / 2.5, top), 4)
    power = uniform_filter1d(short**2, max(round(max(4, 3 / top) / motion.dt), 1))
    power = np.interp(_TIME, time, power, left=np.nan, right=np.nan)
    before_s = arrival_time(data.event, station, "S") - onset - 10 > _TIME
    power[~before_s] = np.nan
    noise, peak = np.nanmedian(power[_TIME < -5]), np.nanmax(power[_TIME >= 0])
    if not peak > _LEAST_RISE * noise:
        raise Unusable(Kind.NOISE, "no clear P")
    slow = np.interp(_TIME, time, samples, left=np.nan, right=np.nan)
    return (power - noise) / peak, np.where(before_s, slow, np.nan)


def _before_echoes(end: float, depth: float) -> float:
    """When the source ended, if the P waves from `depth` m end `end` s after their onset."""
    rock = material_at(depth)
    if end < 1.8 * depth / rock.vp:  # before pP
        return end
    return max(end - 0.9 * depth / rock.vp - depth / rock.vs, min(end, 3.0))


def _relative_power(motions: Floats) -> Floats:
    """Of each row, smoothed and over its greatest. PP, which may be larger, comes after this."""
    power = uniform_filter1d(np.nan_to_num(motions) ** 2, 5) * (_TIME >= 0) * (_TIME < _BEFORE_PP)
    return power / power.max(axis=1, keepdims=True)


def _stacked(rows: Floats) -> Floats:
    return np.ma.median(np.ma.masked_invalid(rows), axis=0).filled(0.0)


def _end(power: Floats) -> float:
    """The last strong second before a lull so long that what follows is another earthquake."""
    time, power = _TIME[_TIME >= 0], power[_TIME >= 0]
    strong = time[power >= _ENDED * power.max()]
    lulls = np.flatnonzero(np.diff(strong) > np.maximum(30, strong[:-1]))
    return max(float(strong[lulls[0] if lulls.size else -1]), 1.0)
