"""Vertical P records, de-tided and filtered with nothing moved before its cause."""

from typing import NamedTuple

import numpy as np
from scipy import fft

from seistools.core.memory import slow_step
from seistools.core.reasons import Kind
from seistools.core.signal import butterworth, cosine_ramp
from seistools.core.types import Complexes, Floats
from seistools.data.arrivals import arrival_time
from seistools.data.event_data import EventData
from seistools.data.restitution import Unusable, clean_span
from seistools.data.station import Station
from seistools.records.stations import each_station, require_distance
from seistools.stf.slow.tides import remove_tides
from seistools.waves.broadband import broadband_spectra
from seistools.waves.teleseismic import DISTANCE_RANGE, body_wave

STEP = 0.5  # s between the samples of every trace
HIGHEST = 0.4  # Hz
_BEFORE, _AFTER = 2000.0, 400.0  # s about P that are kept
_LEAST_BEFORE, _LEAST_AFTER = 250.0, 120.0
_TIDE_SPAN = 2 * 86400.0
SAMPLES = 16384
FREQUENCY = fft.rfftfreq(SAMPLES, STEP)
TIME = STEP * np.arange(SAMPLES) - _BEFORE


class Trace(NamedTuple):
    """One station's spectra at `FREQUENCY`, with time zero at `TIME[0]`."""

    velocity: Complexes  # m
    greens: Complexes | None  # the same for an impulse of 1 N m at the origin time
    span: tuple[float, float]  # s about P that were recorded
    lowest: float  # Hz at which the sensor is usable
    azimuth: float


def group_delay(corner: float, poles: int) -> float:
    """1 / (2π fc sin(π/2n)) in s: how late a Butterworth low-pass makes long periods."""
    return float(1 / (2 * np.pi * corner * np.sin(np.pi / (2 * poles))))


def filtered(spectrum: Complexes, band: tuple[float, float], poles: int, causal: bool) -> Floats:
    """A trace at `TIME`. Its two-pole high-pass is always causal; the low-pass need not be."""
    transfer = butterworth(FREQUENCY, (band[0], None), 2)
    transfer *= butterworth(FREQUENCY, (None, band[1]), poles, causal)
    samples = fft.irfft(spectrum * transfer, SAMPLES) / STEP
    # The sensor's inverse is undefined at 0 Hz. The padding, which must be still, sets the level.
    return samples - samples[-SAMPLES // 8 : -SAMPLES // 16].mean()


@slow_step
def prepare(data: EventData, lead: float) -> tuple[dict[str, Trace], dict[str, str]]:
    """Each station's trace, for any filter, and the reasons for those that have none."""
    return each_station(data, lambda station: _trace(data, station, lead))


def _trace(data: EventData, station: Station, lead: float) -> Trace:
    event, path = data.event, station.path
    require_distance(station, DISTANCE_RANGE)
    options = [
        (channel.response.band[0], index, channel, channel.response)
        for index, channel in enumerate(station.channels)
        if channel.response and abs(channel.dip or 0) > 87 and channel.dt <= 2
    ]
    if not options:
        raise Unusable(
            Kind.BAND, "no vertical channel with a response and a sample every 2 s or less"
        )
    lowest, _, channel, response = min(options, key=lambda option: option[:2])
    onset = arrival_time(event, station, "P")
    start, end = clean_span(channel, (onset - lead - _LEAST_BEFORE, onset + _LEAST_AFTER))
    time = channel.start + channel.dt * np.arange(channel.samples.size) - onset
    span = max(start - onset, -_TIDE_SPAN), min(end - onset, _AFTER)
    known = (time >= span[0]) & (time <= span[1])
    time, counts = time[known], channel.samples[known]
    counts = remove_tides(time, counts, time < -lead)[time >= -_BEFORE]
    time = time[time >= -_BEFORE]
    counts *= cosine_ramp(time, time[0], time[0] + 30) * cosine_ramp(time, time[-1], time[-1] - 10)

    size = round(SAMPLES * STEP / channel.dt)
    top = min(HIGHEST, 0.4 / channel.dt, response.band[1])
    f = FREQUENCY[(FREQUENCY > 0) & (top > FREQUENCY)]
    spectrum = fft.rfft(counts, size)[1 : f.size + 1] * channel.dt * -np.sign(channel.dip or 0)
    edge = 2j * np.pi * f * cosine_ramp(f, top, 0.5 * top)
    velocity, greens = np.zeros((2, FREQUENCY.size), complex)
    velocity[1 : f.size + 1] = spectrum * edge / response(f) * _delay(f, time[0] + _BEFORE)
    if event.tensor is not None:
        depth = event.centroid.depth if event.centroid else event.depth
        arrival = body_wave("P", depth, path.degrees, path.azimuth)
        impulse = broadband_spectra(arrival, FREQUENCY[: f.size + 1], within=_AFTER)[0, :, 1:]
        unit = event.tensor.ned / event.tensor.m0
        greens[1 : f.size + 1] = unit @ impulse * edge * _delay(f, _BEFORE)
    recorded = float(time[0]), float(time[-1])
    return Trace(velocity, greens if greens.any() else None, recorded, lowest, path.azimuth)


def _delay(frequency: Floats, seconds: float) -> Complexes:
    return np.exp(-2j * np.pi * frequency * seconds)
