"""`measure_polarities`: P first motions and S/P amplitude ratios, read from the records."""

from collections.abc import Iterable
from functools import partial

import numpy as np

from seistools.core.errors import require_band, require_positive
from seistools.core.reasons import Kind
from seistools.core.signal import butterworth
from seistools.core.types import Floats
from seistools.data.event_data import EventData
from seistools.data.motion import Motion, station_motion
from seistools.data.polarities.readings import EMERGENT_WEIGHT, Polarities, Reading
from seistools.data.restitution import Unusable
from seistools.data.station import Station
from seistools.records.onsets import expected_time, tolerance
from seistools.records.stations import each_station

_READABLE, _IMPULSIVE = 5.0, 15.0  # the first swing, over the root mean square of the noise
_CLEAR = 3.0  # the peak of P or S, over the peak of what comes before P
_DIRECT = 120e3  # m; farther out the first waves have turned at the Moho, and S is not their twin
_QUIET = 2.0  # s of noise


def measure_polarities(
    data: EventData,
    band: tuple[float, float] = (1.0, 15.0),
    *,
    max_distance: float = 300e3,
    exclude: Iterable[str] = (),
) -> Polarities:
    """Read P first motions and S/P amplitude ratios from the records.

    The onset is where the variance changes most (Maeda 1985), near the P pick or the predicted
    time. Its first swing must be five times the noise. Ratios are of peak displacements within
    120 km, with no correction for the site.

    Parameters
    ----------
    band
        In Hz. The filter is causal, so that it puts nothing before the onset.
    max_distance
        In m.
    """
    passed = require_band(band)
    require_positive(max_distance=max_distance)

    def read(station: Station) -> Reading:
        if station.path.distance > max_distance:
            raise Unusable(Kind.DISTANCE, f"farther than max_distance, {max_distance / 1e3:g} km")
        return _reading(data, station, passed)

    readings, skipped = each_station(data, read, exclude)
    details = {"event": data.event, "simulated": data.simulated, "skipped": skipped}
    return Polarities.from_readings(list(readings.values()), **details)


def _reading(data: EventData, station: Station, band: tuple[float, float]) -> Reading:
    p_time, s_time = (expected_time(data.event, station, wave) for wave in "PS")
    gap, p_time = s_time - p_time, station.picks.get("P", p_time)
    reach = 0.3 if "P" in station.picks else min(tolerance(p_time), 4.0)
    causal = partial(butterworth, band=band, corners=2)
    read = partial(station_motion, station, prefilter=causal, margin=20.0)
    span = p_time - reach - _QUIET, p_time + reach + 0.5
    vertical = read("velocity", span, "Z").cut(*span)
    onset = _onset(vertical, p_time - reach, p_time + reach)
    sign, swing = _first_swing(vertical, onset)

    ratio = np.nan
    if station.path.distance <= _DIRECT:
        s_time = station.picks.get("S", onset + gap)
        try:
            motion = read("displacement", (onset - _QUIET, s_time + 2 + 0.2 * gap))
            ratio = _ratio(motion, onset, s_time)
        except Unusable:
            pass  # S is often clipped where the first motion is sound
    if not sign and np.isnan(ratio):
        raise Unusable(Kind.NOISE, "its P wave does not start clear of the noise")
    weight = EMERGENT_WEIGHT if swing < _IMPULSIVE else 1.0
    path = station.path
    return Reading(station.name, sign, path.azimuth, np.nan, path.distance, weight, ratio=ratio)


def _onset(motion: Motion, earliest: float, latest: float) -> float:
    """The least of Akaike's criterion, in the record up to the first strong motion."""
    x, times = motion.samples[0], motion.times
    if x.size < 20:
        raise Unusable(Kind.BAND, "it is sampled too slowly to show a first motion")
    noise = np.sqrt(np.mean(x[times < earliest] ** 2))
    strong = (times > earliest) & (abs(x) >= min(3 * _IMPULSIVE * noise, abs(x).max()))
    x = x[: np.flatnonzero(strong).min(initial=x.size) + 3]
    before = np.arange(1, x.size)
    power, floor = np.cumsum(x**2), 1e-8 * np.mean(x**2) + 1e-60
    criterion = before * np.log(power[:-1] / before + floor)
    criterion += before[::-1] * np.log((power[-1] - power[:-1]) / before[::-1] + floor)
    allowed = (times[before] >= earliest) & (times[before] <= latest)
    return float(times[before[np.where(allowed, criterion, np.inf).argmin()]])


def _first_swing(motion: Motion, onset: float) -> tuple[int, float]:
    """Its sign, or 0 if it is too small to trust, and its size over the noise's."""
    x, first = motion.samples[0], round((onset - motion.start) / motion.dt)
    after = x[first:]
    # An instrument's own filter rings before a sharp onset, at a few per cent of what follows.
    noise = max(np.sqrt(np.mean(x[:first] ** 2)), 0.02 * abs(after[:8]).max()) + 1e-30
    rising = np.flatnonzero(abs(after) > 3 * noise)
    if not rising.size:
        return 0, 0.0
    sign = int(np.sign(after[rising[0]]))
    lobe = sign * after[rising[0] :]
    swing = float(lobe[: np.flatnonzero(lobe < 0).min(initial=lobe.size)].max() / noise)
    return sign * (swing >= _READABLE), swing


def _ratio(motion: Motion, p_time: float, s_time: float) -> float:
    def peak(rows: Floats, start: float, end: float) -> float:
        inside = (motion.times >= start) & (motion.times <= end)
        return float(np.linalg.norm(rows[:, inside], axis=0).max(initial=0))

    gap, samples = s_time - p_time, motion.samples
    p = peak(samples[:2], p_time, p_time + min(gap / 2, 2.0))
    s = peak(samples, s_time - 0.2 * gap, s_time + 2 + 0.2 * gap)
    noise = peak(samples, p_time - _QUIET, p_time - 0.1)
    return s / p if min(p, s) > _CLEAR * noise else np.nan
