"""The slow half of `fit_spectra`: ground velocity, windows, and their spectra."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from seistools.core.errors import require_choice
from seistools.core.reasons import Kind, Reason
from seistools.core.signal import log_resample, multitaper_spectrum, smoothing_width
from seistools.core.types import Floats
from seistools.core.units import seismic_moment
from seistools.data.arrivals import arrival_time
from seistools.data.event_data import EventData, require_event_data
from seistools.data.motion import Motion, Window, station_motion
from seistools.data.restitution import Unusable
from seistools.data.station import Station
from seistools.earth.reference import material_at
from seistools.records.errors import BAND_ERROR
from seistools.records.stations import each_station
from seistools.sources.cracks import typical_duration
from seistools.spectral.artefacts import anti_alias_edge, echo_delay, high_pass_edge, rg_ratio
from seistools.spectral.path import depth_phase_delay, is_guided, is_teleseismic

POINTS_PER_DECADE = 20
_SLOWEST_SPEED = {"P": 5000.0, "S": 2900.0}  # m/s: the ends of the Pg and Lg trains
_LEAST_CYCLES = 1.5  # of the lowest frequency, in a window
_TELESEISMIC_TOP = {"P": 2.0, "S": 0.5}  # Hz; above, one t* no longer describes the mantle


class Spectrum(NamedTuple):
    """Displacement amplitudes in m s on the common frequencies; NaN where there is none."""

    signal: Floats
    noise: Floats
    window: Window
    noise_window: Window | None


@dataclass(frozen=True)
class Record:
    """One station's velocity, and where its wave is."""

    motion: Motion
    weights: Floats  # of each component, so that their powers sum to the wave's
    p_time: float
    onset: float
    window: Window
    teleseismic: bool
    wave_spectrum: Floats | None = None  # in the automatic window; NaN where it is noise
    gain_with_window: float = 0.0  # of ln plateau, when the window is a neighbouring longer one
    # In Hz: where filters that were applied to the files leave the motion whole.
    filtered_below: float = 0.0
    empty_above: float = np.inf
    last_noise: dict[Window, tuple[Floats, Floats]] = field(default_factory=dict, repr=False)


@dataclass(frozen=True)
class Records:
    """Every usable station, ready to be windowed."""

    data: EventData
    wave: str
    stations: dict[str, Record]
    skipped: dict[str, str]
    frequency: Floats
    echo: float | None = None  # s after which the wave repeats at most stations
    rg: float = 0.0  # slow Rayleigh waves over S, in amplitude
    _spectra: dict[str, tuple[Window, Spectrum]] = field(default_factory=dict)

    def spectrum(self, name: str, window: Window) -> Spectrum:
        """Signal and noise at one station. The last answer is kept, as a slider moves few."""
        if self._spectra.get(name, [None])[0] != window:
            self._spectra[name] = window, _measure(self.stations[name], window, self.frequency)
        return self._spectra[name][1]


def default_wave(data: EventData) -> str:
    """S within 13 degrees if there are horizontals, and otherwise P."""
    require_event_data(data)
    near = [station for station in data.stations.values() if station.path.degrees <= 13]
    level = [s for s in near if any(abs(c.dip or 0) < 45 and not c.fault for c in s.channels)]
    return "S" if 2 * len(level) >= max(len(data.stations), 1) else "P"


def prepare_records(data: EventData, wave: str, magnitude: float) -> Records:
    """Remove responses, and set windows that suit the distance and the `magnitude`."""
    require_choice("wave", wave, ("P", "S"))
    duration = typical_duration(float(seismic_moment(magnitude)))
    stations, skipped = each_station(data, lambda station: _record(data, station, wave, duration))
    near = [name for name, record in stations.items() if not record.teleseismic]
    if wave == "P" and 2 * len(near) < len(stations):
        skipped |= dict.fromkeys(
            near, Reason(Kind.DISTANCE, "regional P, less sure than teleseismic")
        )
        stations = {name: record for name, record in stations.items() if name not in near}
    motions = [record.motion for record in stations.values()]
    lowest = min(max(m.band[0], _LEAST_CYCLES / (m.end - m.start)) for m in motions)
    ends = np.log10([lowest, max(motion.band[1] for motion in motions)]) * POINTS_PER_DECADE
    frequency = 10 ** (np.arange(np.floor(ends[0]), np.ceil(ends[1]) + 1) / POINTS_PER_DECADE)
    stations = _with_filters_found(stations, frequency)
    waves = [(r.motion, r.window) for r in stations.values() if not r.teleseismic]
    rg = (
        rg_ratio([(r.motion, r.onset) for r in stations.values()], duration) if wave == "S" else 0.0
    )
    return Records(data, wave, stations, skipped, frequency, echo_delay(waves, duration), rg)


def _with_filters_found(stations: dict[str, Record], frequency: Floats) -> dict[str, Record]:
    """The records, each knowing what part of its band was filtered away before it was loaded."""
    found = {}
    for name, record in stations.items():
        record = replace(record, empty_above=anti_alias_edge(record.motion))
        with suppress(Unusable):
            signal, noise, *_ = _measure(record, record.window, frequency)
            wave = np.where(signal < 2 * noise, np.nan, signal)
            start, end = record.window
            longer = _measure(record, (start, start + BAND_ERROR * (end - start)), frequency).signal
            gain = float(np.log(plateau_ratio(longer, wave)))
            record = replace(record, wave_spectrum=wave, gain_with_window=gain)
            if not record.teleseismic:  # far away, depth phases rightly cancel the long periods
                edge = high_pass_edge(record.motion, record.weights, frequency, wave)
                record = replace(record, filtered_below=edge)
        found[name] = record
    # Files are filtered together, so noise may hide at some stations what several others show.
    edges = [record.filtered_below for record in found.values() if record.filtered_below]
    usual = float(np.median(edges)) if len(edges) >= max(2, len(found) / 3) else 0.0
    return {name: replace(r, filtered_below=r.filtered_below or usual) for name, r in found.items()}


def plateau_ratio(spectrum: Floats, reference: Floats) -> float:
    """One spectrum over another in the lower half of their band, which sets the moment."""
    ratio = spectrum / np.maximum(reference, 1e-100)
    known = ratio[ratio > 0]
    return float(np.exp(np.log(known[: known.size // 2 + 1]).mean())) if known.size else 1.0


def _record(data: EventData, station: Station, wave: str, duration: float) -> Record:
    event, teleseismic = data.event, is_teleseismic(station.path)
    p_time, onset = arrival_time(event, station, "P"), arrival_time(event, station, wave)
    if teleseismic:
        echo = depth_phase_delay(wave, event.depth, material_at(event.depth))
        end = onset + 2.5 * duration + 15 + (echo if echo < 2.5 * duration + 25 else 0)
        lead = 3.0 + 0.05 * (end - onset)
    else:
        below = event.depth + station.elevation
        slowest = np.hypot(station.path.distance, below) / _SLOWEST_SPEED[wave]
        end = max(onset, slowest) + 5 * duration + 3
        # The lead clears the taper, and allows for a prediction being less sure than a pick.
        lead = 0.05 * (end - onset) + (0.01 if wave in station.picks else 0.04) * onset
    start = onset - lead
    if wave == "P":
        s_time = arrival_time(event, station, "S")
        end = min(end, s_time - 0.05 * (s_time - p_time))
        if end - onset < duration:
            raise Unusable(Kind.DISTANCE, "S arrives before P has ended")
    else:
        start = max(start, (p_time + onset) / 2)

    # A record that ends early still serves, if it holds the slowest wave and the source.
    least = min(end, (onset if teleseismic else max(onset, slowest)) + 1.5 * duration + 1)
    recorded = min(channel.end for channel in next(iter(station.sensors.values())))
    needed = onset, min(end, max(least, recorded))
    margin = 3 * (end - start) + onset - p_time + 10
    components = ("Z" if wave == "P" else "T") if teleseismic else "ZRT"
    try:
        motion = station_motion(station, "velocity", needed, components, margin=margin)
    except Unusable:
        if teleseismic:
            raise
        motion = station_motion(station, "velocity", needed, None, margin=margin)
    if teleseismic:
        # A great earthquake follows one corner for about a decade; above that it has others.
        top = min(motion.band[1], _TELESEISMIC_TOP[wave], 16 / duration)
        options = {
            "margin": margin,
            "band": (motion.band[0], top),
            "dt": max(0.25 / top, motion.dt),
        }
        motion = station_motion(station, "velocity", needed, components, **options)  # type: ignore[arg-type]
    window = float(max(start, motion.start)), float(end)
    weights = _weights(motion, wave, teleseismic)
    if wave == "S" and is_guided(event.depth, station.path):
        # Lg's spreading law is for horizontal motion: the vertical adds Rayleigh waves.
        weights[[letter == "Z" for letter in motion.components]] = 0
    return Record(motion, weights, p_time, onset, window, teleseismic)


def _weights(motion: Motion, wave: str, teleseismic: bool) -> Floats:
    horizontal = np.array([letter != "Z" for letter in motion.components])
    if not (horizontal.any() if wave == "S" else "Z" in motion.components):
        raise Unusable(
            Kind.RECORD, f"no sound {'horizontal' if wave == 'S' else 'vertical'} channel"
        )
    # A lone horizontal stands for both.
    return np.where(horizontal & (horizontal.sum() == 1) & (not teleseismic), np.sqrt(2), 1.0)


def _measure(record: Record, window: Window, frequency: Floats) -> Spectrum:
    motion = record.motion
    signal = motion.cut(*window)
    if signal.samples.shape[1] < 12:
        raise Unusable(Kind.RECORD, "the window holds fewer than 12 samples")
    length = signal.end - signal.start
    low = max(motion.band[0], _LEAST_CYCLES / length, record.filtered_below)
    high = min(motion.band[1], record.empty_above)
    usable = np.where((frequency >= low) & (frequency <= high), 1.0, np.nan)
    amplitude = _displacement(*_velocity(record, *window), frequency, length) * usable

    quiet_until = record.p_time - 0.2 - min(0.05 * record.p_time, 10)
    noise = motion.cut(quiet_until - length, quiet_until)
    noise_length = noise.end - noise.start
    if noise.samples.shape[1] < 12 or noise_length < 0.1 * length:
        return Spectrum(
            amplitude, np.full_like(amplitude, np.nan), (signal.start, signal.end), None
        )
    # Stationary noise grows as the root of the window's length.
    level = _displacement(*_noise_velocity(record, noise.start, noise.end), frequency, length)
    level *= np.sqrt(length / noise_length) * usable
    return Spectrum(amplitude, level, (signal.start, signal.end), (noise.start, noise.end))


def _velocity(record: Record, start: float, end: float) -> tuple[Floats, Floats]:
    """The spectrum is measured in velocity, which is flatter and so leaks less."""
    used = record.weights > 0
    samples = record.motion.cut(start, end).samples[used] * record.weights[used, None]
    return multitaper_spectrum(samples, record.motion.dt)


def _noise_velocity(record: Record, start: float, end: float) -> tuple[Floats, Floats]:
    """The last answer is kept: where the record before P is short, every window has the same."""
    if (start, end) not in record.last_noise:
        record.last_noise.clear()
        record.last_noise[start, end] = _velocity(record, start, end)
    return record.last_noise[start, end]


def _displacement(fine: Floats, velocity: Floats, frequency: Floats, length: float) -> Floats:
    """Velocity over ω, for a window of this `length`. Averaging over ±W turns f² into f² + W²/3."""
    omega = 2 * np.pi * np.sqrt(fine**2 + smoothing_width(length) ** 2 / 3)
    return log_resample(fine, velocity / omega, frequency)
