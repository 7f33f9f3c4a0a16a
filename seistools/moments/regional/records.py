"""The records of `invert_tensor`, as ground velocity on one time grid."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import fft

from seistools.core.memory import slow_step
from seistools.core.reasons import Kind
from seistools.core.signal import cosine_ramp
from seistools.core.types import Bools, Complexes, Floats
from seistools.data.event_data import EventData
from seistools.data.motion import Motion, station_motion
from seistools.data.restitution import Unusable
from seistools.data.station import Station
from seistools.records.stations import each_station
from seistools.waves.layered.greens import anti_alias

DIRECTIONS = "ZRT"
SLOWEST_WAVE = 2500.0  # m/s; the group speed at which windows close
BEFORE, _AFTER = 48, 100  # samples kept before the origin, and after the slowest wave
_LONGEST_PERIOD = 200  # samples


@dataclass(frozen=True, eq=False)
class Records:
    """Ground velocity over a band wider than any that this sampling will be asked for."""

    data: EventData
    names: list[str]
    distance: Floats  # m
    azimuth: Floats
    times: Floats  # s after the origin
    present: Bools  # (station, direction)
    usable: Floats  # (station, 2): Hz
    recorded: Floats  # (station, time): 1 where there is a record, tapered to 0 at its ends
    spectra: Complexes  # (station, direction, frequency)
    skipped: Mapping[str, str]

    @property
    def dt(self) -> float:
        return float(self.times[1] - self.times[0])

    @property
    def frequency(self) -> Floats:
        return fft.rfftfreq(2 * self.spectra.shape[-1] - 2, self.dt)

    def samples_to(self, distance: float, depth: float) -> int:
        """How many samples hold the waves at a distance in m."""
        return BEFORE + int(np.hypot(distance, depth) / SLOWEST_WAVE / self.dt) + _AFTER

    @property
    def high_pass(self) -> Floats:
        """(station, frequency): the filter under which each response was removed."""
        corner = np.maximum(self.usable[:, :1], 1 / (_LONGEST_PERIOD * self.dt))
        return cosine_ramp(self.frequency / corner, 0.5, 1)


def sampling_interval(highest: float) -> float:
    """A power of two with at least five samples in a period of the `highest` frequency."""
    return float(2 ** np.floor(np.log2(0.2 / highest)))


@slow_step
def prepare_records(data: EventData, dt: float, max_distance: float) -> Records:
    """Remove the responses, rotate and resample. Stations need not have all three components."""
    motions, skipped = velocities(data, dt, max_distance)
    paths = [motion.station.path for motion in motions.values()]
    distance, azimuth = np.array([(path.distance, path.azimuth) for path in paths]).T
    reach = np.hypot(distance.max(), data.event.depth)
    times = (dt * np.arange(-BEFORE, int(reach / SLOWEST_WAVE / dt) + _AFTER)).astype(np.float64)
    samples, recorded = np.zeros((len(motions), 3, times.size)), []
    for rows, whole in zip(samples, motions.values(), strict=True):
        motion = whole.cut(times[0], times[-1])
        first = round((motion.start - times[0]) / dt)
        for letter, values in zip(motion.components, motion.samples, strict=True):
            rows[DIRECTIONS.index(letter), first : first + values.size] = values
        risen = motion.start + np.clip(-motion.start, 2 * dt, 16 * dt)
        rise = cosine_ramp(times, motion.start - dt, risen)
        recorded.append(rise * cosine_ramp(times, motion.end + dt, motion.end - 10 * dt))
    present = np.array([[c in m.components for c in DIRECTIONS] for m in motions.values()])
    usable, taper = np.array([motion.band for motion in motions.values()]), np.array(recorded)
    nfft = 2 * fft.next_fast_len(3 * times.size // 4, real=True)
    spectra = fft.rfft(samples * taper[:, None], nfft)
    return Records(
        data, list(motions), distance, azimuth, times, present, usable, taper, spectra, skipped
    )


def velocities(
    data: EventData, dt: float, max_distance: float, longest: float | None = None
) -> tuple[dict[str, Motion], dict[str, str]]:
    """Each station's velocity up to periods of `longest` s, and why the others have none."""
    depth, period = max(data.event.depth, 0), longest or _LONGEST_PERIOD * dt
    return each_station(data, lambda station: _velocity(station, depth, dt, period, max_distance))


def _velocity(
    station: Station, depth: float, dt: float, longest: float, max_distance: float
) -> Motion:
    """Only the stretch from P to the main surface waves has to be on record."""
    if station.path.distance > max_distance:
        raise Unusable(Kind.DISTANCE, f"farther than max_distance, {max_distance / 1e3:g} km")
    slant = np.hypot(station.path.distance, depth)
    window = slant / 8500, slant / 3000 + 5 * dt
    read = partial(
        station_motion, station, "velocity", window, dt=dt, margin=0.75 * longest, partial=True
    )
    # The filter depends on the sensor's band, and the sensor on which one holds the window.
    sensor = next(iter(station.sensors))
    for _ in range(2):
        lowest = max((c.response.band[0] for c in station.sensors[sensor] if c.response), default=0)
        motion = read(prefilter=partial(_prefilter, corner=max(lowest, 1 / longest), dt=dt))
        if motion.sensor == sensor:
            break
        sensor = motion.sensor
    return motion


def _prefilter(frequency: Floats, corner: float, dt: float) -> Floats:
    return cosine_ramp(frequency / corner, 0.5, 1) * anti_alias(frequency, dt)
