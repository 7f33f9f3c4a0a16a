"""The slow half of the teleseismic method: vertical velocity around P, and the rays."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from seistools.core.errors import InputError
from seistools.core.memory import slow_step
from seistools.core.reasons import Kind
from seistools.core.signal import butterworth
from seistools.core.text import group_reasons
from seistools.core.types import Floats
from seistools.data.arrivals import arrival_time
from seistools.data.event_data import EventData, require_event_data
from seistools.data.motion import station_motion
from seistools.data.restitution import Unusable
from seistools.data.station import Station
from seistools.earth.reference import material_at
from seistools.records.size import catalogue_moment, expected_moment, scaled_duration
from seistools.records.stations import each, require_distance
from seistools.waves.teleseismic import DISTANCE_RANGE, BodyWave, body_wave

DT = 0.2  # s; nothing useful survives the mantle above 2 Hz
PAD = 5.0  # s on each side of the default window, for errors in the predicted time
_NOISE_LENGTH = 80.0  # s
_SHALLOW = 70e3  # m; above this the depth phases always belong to the window
_APART = 300e3  # m
_SLOWEST = 6.0  # a tsunami earthquake may last this many times the usual duration


@dataclass(frozen=True, eq=False)
class PRecords:
    """Rows are stations. `time` is in s after each one's P arrival."""

    data: EventData
    depth: float  # of the centroid, m
    duration: float  # of the source, s
    window: tuple[float, float]  # the default
    names: list[str]
    arrivals: list[BodyWave]
    time: Floats
    velocity: Floats  # m/s; NaN where there is no clean record
    bands: Floats  # (station, 2), Hz
    skipped: dict[str, str]
    notes: list[str]


@slow_step
def prepare_records(data: EventData, depth: float | None) -> PRecords:
    """Remove responses, and choose a window that holds the source and its depth phases."""
    require_event_data(data)
    event, centroid = data.event, data.event.centroid
    if depth is None:
        depth = centroid.depth if centroid else event.depth
    depth, usual = max(depth, 1e3), scaled_duration(expected_moment(event, fallback=7))
    is_timed = centroid is not None and centroid.time_shift > 0
    duration = usual
    if centroid and is_timed:
        duration = centroid.time_shift + max(
            centroid.time_shift, centroid.half_duration or usual / 2
        )
    rock = material_at(depth)
    echo, last_echo = 1.8 * depth / rock.vp, 0.9 * depth / rock.vp + depth / rock.vs
    reach = (2 if is_timed else _SLOWEST) * duration + min(last_echo, 100) + 40
    first, last = round(-(_NOISE_LENGTH + 2 * PAD) / DT), round(min(reach, 700) / DT)
    time = DT * np.arange(first, last, dtype=float)

    # Causal, so that nothing leaks into the noise before P; far too low to take any energy.
    high_pass = partial(butterworth, band=(0.2 / reach, None), corners=4)

    def around_p(station: Station) -> tuple[BodyWave, Floats, tuple[float, float]]:
        require_distance(station, DISTANCE_RANGE)
        try:
            arrival = body_wave("P", depth, station.path.degrees, station.path.azimuth)
            onset = arrival_time(event, station, "P")
        except InputError as no_ray:
            raise Unusable(Kind.DISTANCE, str(no_ray)) from None
        needed = onset - PAD, onset + min(duration, time[-1])
        motion = station_motion(
            station, "velocity", needed, "Z", prefilter=high_pass, dt=DT, margin=reach + 150
        )
        index = np.round((onset - motion.start + time) / DT + 1e-6).astype(int)
        inside = (index >= 0) & (index < motion.samples.shape[1])
        samples = np.where(inside, motion.samples[0, np.where(inside, index, 0)], np.nan)
        samples -= np.nanmedian(samples[time <= -PAD / 2])  # what drift the filter has left
        return arrival, samples, motion.band

    rows, skipped = each(data.stations, around_p)
    if not rows:
        raise InputError(
            f"No station has usable teleseismic P. {group_reasons(skipped or data.skipped)}. "
            "For local or regional records, pass a small neighbour as egf=, or use fit_spectra."
        )
    arrivals, velocity, bands = zip(*rows.values(), strict=True)
    notes = []
    if not is_timed:
        # From a deep source, pP comes long after the source has ended.
        direct = time < (max(echo, 2 * usual) if depth > _APART else np.inf)
        recorded = _recorded_duration(time[direct], np.array(velocity)[:, direct])
        duration = max(usual if catalogue_moment(event) else 0, recorded)
        notes.append("There is no centroid time, so the window follows the records' envelope.")
    end = duration + PAD + (last_echo if depth <= _SHALLOW or echo < duration + PAD else 0)
    window = -PAD, float(min(round(end), time[-1]))
    arrays = time, np.array(velocity), np.array(bands)
    return PRecords(
        data, depth, duration, window, list(rows), list(arrivals), *arrays, skipped, notes
    )


def _recorded_duration(time: Floats, velocity: Floats) -> float:
    """1.3 times the time at which the average power since P peaks (Convers & Newman 2013)."""
    power = np.nan_to_num(velocity[:, time > 0]) ** 2
    stack = np.median(power.cumsum(axis=1) / (power.sum(axis=1, keepdims=True) + 1e-300), axis=0)
    return 1.3 * float(time[time > 0][np.argmax(stack / (time[time > 0] + PAD))])
