"""The slow half of `invert_tensor`: records and Green's functions on one time grid."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import fft

from seistools.core.memory import slow_step
from seistools.core.reasons import Kind
from seistools.core.signal import cosine_ramp
from seistools.core.tensor import use_to_matrices
from seistools.core.types import Bools, Complexes, Floats
from seistools.data.event_data import EventData
from seistools.data.motion import Motion, station_motion
from seistools.data.restitution import Unusable
from seistools.data.station import Station
from seistools.earth.layered_model import LayeredModel
from seistools.records.stations import each_station
from seistools.waves.layered.greens import anti_alias, greens_spectra, tensor_weights
from seistools.waves.layered.rays import layered_arrival

DIRECTIONS = "ZRT"
SLOWEST_WAVE = 2500.0  # m/s; the group speed at which windows close
_BEFORE, _AFTER = 48, 100  # samples kept before the origin, and after the slowest wave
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


@dataclass(frozen=True, eq=False)
class Kernels:
    """What each element of the tensor would have recorded, treated as the records were."""

    records: Records
    model: LayeredModel
    depths: Floats
    spectra: Complexes  # (depth, station, direction, component, frequency)
    onsets: Floats  # (2, station): first P and first S, from the middle of the depths


def sampling_interval(band: tuple[float, float]) -> float:
    """A power of two with at least five samples in the shortest period."""
    return float(2 ** np.floor(np.log2(0.2 / band[1])))


@slow_step
def prepare_records(data: EventData, dt: float, max_distance: float) -> Records:
    """Remove the responses, rotate and resample. Stations need not have all three components."""
    motions, skipped = each_station(
        data, lambda station: _velocity(station, max(data.event.depth, 0), dt, max_distance)
    )
    paths = [motion.station.path for motion in motions.values()]
    distance, azimuth = np.array([(path.distance, path.azimuth) for path in paths]).T
    reach = np.hypot(distance.max(), data.event.depth)
    times = (dt * np.arange(-_BEFORE, int(reach / SLOWEST_WAVE / dt) + _AFTER)).astype(np.float64)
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


@slow_step
def prepare_kernels(records: Records, model: LayeredModel, depths: Floats) -> Kernels:
    """Velocity for a step in each element, through each record's own filter and taper."""
    dt, npts, nfft = records.dt, records.times.size, 2 * records.spectra.shape[-1] - 2
    greens = greens_spectra(model, depths, records.distance, dt, npts - _BEFORE // 2)
    s = 2j * np.pi * greens.frequency
    velocity = greens.series(greens.values * s * np.exp(-s * dt * (_BEFORE // 2)))
    velocity = np.pad(velocity, [(0, 0)] * 3 + [(_BEFORE // 2, 0)])
    high_pass = _high_pass(records.frequency, records.usable[:, :1], dt)[:, None]
    velocity = fft.irfft(fft.rfft(velocity, nfft) * high_pass)[..., :npts]
    spectra = fft.rfft(velocity * records.recorded[:, None], nfft)
    weights = tensor_weights(use_to_matrices(np.eye(6)), records.azimuth[:, None]).swapaxes(1, 2)
    middle = float(np.median(depths))
    onsets = np.array([layered_arrival(model, middle, records.distance, w).time for w in "PS"])
    return Kernels(records, model, depths, weights @ spectra[:, :, None], onsets)


def _velocity(station: Station, depth: float, dt: float, max_distance: float) -> Motion:
    """Only the stretch from P to the main surface waves has to be on record."""
    if station.path.distance > max_distance:
        raise Unusable(Kind.DISTANCE, f"farther than max_distance, {max_distance / 1e3:g} km")
    slant = np.hypot(station.path.distance, depth)
    window = slant / 8500, slant / 3000 + 5 * dt
    read = partial(
        station_motion, station, "velocity", window, dt=dt, margin=150 * dt, partial=True
    )
    # The filter depends on the sensor's band, and the sensor on which one holds the window.
    sensor = next(iter(station.sensors))
    for _ in range(2):
        lowest = max((c.response.band[0] for c in station.sensors[sensor] if c.response), default=0)
        motion = read(prefilter=partial(_prefilter, lowest=lowest, dt=dt))
        if motion.sensor == sensor:
            break
        sensor = motion.sensor
    return motion


def _prefilter(frequency: Floats, lowest: float, dt: float) -> Floats:
    return _high_pass(frequency, lowest, dt) * anti_alias(frequency, dt)


def _high_pass(frequency: Floats, lowest: Floats | float, dt: float) -> Floats:
    corner = np.maximum(lowest, 1 / (_LONGEST_PERIOD * dt))
    return cosine_ramp(frequency / corner, 0.5, 1)
