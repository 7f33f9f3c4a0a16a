"""Long-period records beside their mode synthetics: the slow step of every mantle-wave method."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from scipy import fft

from seistools.core.errors import InputError, require_band, require_choice, require_positive
from seistools.core.geometry import METRES_PER_DEGREE, geocentric_latitude, sphere_path
from seistools.core.memory import slow_step
from seistools.core.reasons import EXCLUDED, Kind
from seistools.core.signal import cosine_band, cosine_ramp
from seistools.core.types import Bools, Complexes, Floats, Ints, PathLike
from seistools.data.event_data import EventData, require_event_data
from seistools.data.motion import Motion, station_motion
from seistools.data.restitution import Unusable
from seistools.data.station import Channel, Station
from seistools.records.screening import mismatch
from seistools.records.stations import each, require_distance, require_some
from seistools.waves.modes.catalogue import HIGHEST_FREQUENCY, Progress, load_modes
from seistools.waves.modes.path_average import PathAverageSum, is_three_d, spherical_part
from seistools.waves.modes.summation import ModeSum, Paths

RECORD_LENGTH = 16200.0  # s: the Rayleigh wave's first three orbits
# Waves hundreds of kilometres long feel no site, and focusing changes them by tens of per cent.
MANTLE_GAIN_LIMIT = 1.7
LOWEST_BAND_EDGE, HIGHEST_BAND_EDGE = 5e-4, 0.05  # Hz
_SLOWEST_WAVE = 3400.0  # m/s
_DISTANCES = (5.0, 180.0)  # degrees: closer in, the waves begin inside the window's taper
_FIRST_TAPER, _LAST_TAPER = 200.0, 700.0  # s
_NOISE_GUARD, _LEAST_NOISE = 1000.0, 2000.0  # s


class Position(NamedTuple):
    """Geographic degrees, and depth in m."""

    latitude: float
    longitude: float
    depth: float


@dataclass(frozen=True, eq=False)
class MantleRecords:
    """Acceleration on one time grid from the origin. Arrays run along the traces."""

    data: EventData
    stations: tuple[Station, ...]
    station: Ints  # index into `stations`
    letters: tuple[str, ...]
    pointing: Floats  # azimuth in degrees; NaN for a vertical trace
    samples: Floats  # m/s², already multiplied by `window`
    window: Floats
    noise: tuple[Floats, ...]  # before the origin; empty where there is too little
    dt: float
    summed: ModeSum  # filtered as the records were
    skipped: dict[str, str]

    @property
    def names(self) -> list[str]:
        """Each trace as "NET.STA.Z"."""
        pairs = zip(self.station, self.letters, strict=True)
        return [f"{self.stations[index].name}.{letter}" for index, letter in pairs]

    @property
    def station_names(self) -> list[str]:
        """The station of each trace."""
        return [self.stations[index].name for index in self.station]

    @property
    def times(self) -> Floats:
        """Seconds after the origin."""
        return self.dt * np.arange(self.samples.shape[1], dtype=float)

    @property
    def nfft(self) -> int:
        """Length of every transform; the padding keeps a shifted record from wrapping."""
        return int(fft.next_fast_len(self.samples.shape[1] + round(2000 / self.dt), real=True))

    @property
    def frequency(self) -> Floats:
        """Hz, along `transform`."""
        return fft.rfftfreq(self.nfft, self.dt)

    @cached_property
    def spectra(self) -> Complexes:
        """The windowed records' Fourier transforms."""
        return self.transform(self.samples)

    def transform(self, series: Floats) -> Complexes:
        """Fourier transform along the last axis."""
        return fft.rfft(series, self.nfft) * self.dt

    def without(self, exclude: Collection[str]) -> "MantleRecords":
        """The records less the stations that the user names."""
        return self.dropping(dict.fromkeys(self.data.station_names(exclude), EXCLUDED))

    def dropping(self, reasons: Mapping[str, str]) -> "MantleRecords":
        """The records less the stations and traces that have a reason."""
        skipped = self.skipped | dict(sorted(reasons.items()))
        kept = ~np.isin([self.names, self.station_names], list(reasons)).any(axis=0)
        chosen = np.flatnonzero(kept)
        require_some(chosen, skipped)
        used, station = np.unique(self.station[kept], return_inverse=True)
        return replace(
            self,
            stations=tuple(self.stations[index] for index in used),
            station=station,
            letters=tuple(self.letters[index] for index in chosen),
            pointing=self.pointing[kept],
            samples=self.samples[kept],
            window=self.window[kept],
            noise=tuple(self.noise[index] for index in chosen),
            summed=self.summed.at_stations(used),
            skipped=skipped,
        )

    def paths(self, source: Position) -> Paths:
        """From `source` to each of `stations`."""
        start = geocentric_latitude(source.latitude), source.longitude
        degrees, azimuth = sphere_path(*start, *self._sites)
        return Paths(degrees, azimuth, source.depth)

    def along_traces(self, source: Position, by_station: Floats) -> Floats:
        """Turn (station, ZRT, ...) or (station, Z, ...) into (trace, ...)."""
        if by_station.shape[1] == 1:
            return by_station[self.station, 0]
        start = geocentric_latitude(source.latitude), source.longitude
        away = sphere_path(*self._sites, *start)[1][self.station] + 180
        turn = np.radians(self.pointing - away)
        weights = np.nan_to_num([np.isnan(turn), np.cos(turn), np.sin(turn)])
        return np.einsum("ct,tc...->t...", weights, by_station[self.station])

    def kernels(self, source: Position, delay: float = 0.0, half_duration: float = 0.0) -> Floats:
        """(trace, element, time): windowed synthetics for each N m of a triangle of moment rate."""
        weights = self.triangle(half_duration)
        paths, times = self.paths(source), self.times - delay
        if np.isnan(self.pointing).all():
            amplitudes = self.summed.element_amplitudes(paths, components=1)
            series = self.summed.series(amplitudes, times, source=weights)
        else:
            series = self.summed.kernels(paths, times, source=weights)
        return self.along_traces(source, series) * self.window[:, None]

    def triangle(self, half_duration: float) -> Complexes:
        """A centred triangle's spectrum at the modes' complex frequencies."""
        return np.sinc(self.summed.modes.pole * half_duration / (2j * np.pi)) ** 2

    @cached_property
    def _sites(self) -> tuple[Floats, Floats]:
        latitude, longitude = np.array([(s.latitude, s.longitude) for s in self.stations]).T
        return geocentric_latitude(latitude), longitude


def require_mantle_band(band: tuple[float, float]) -> tuple[float, float]:
    """Return `band`, which must lie where the modes reach."""
    low, high = require_band(band)
    if low < LOWEST_BAND_EDGE or high > HIGHEST_BAND_EDGE:
        raise InputError(
            f"band is in Hz, between {LOWEST_BAND_EDGE:g} and {HIGHEST_BAND_EDGE:g}: "
            f"2 to 6 mHz is (0.002, 0.006), not {band!r}."
        )
    return low, high


def contradicted(
    names: list[str], observed: np.ndarray, predicted: np.ndarray, suspect: Bools
) -> dict[str, str]:
    """The reason for each `suspect` row, real or complex, that fits worse than zero would."""
    recorded, expected = np.linalg.norm(observed, axis=1), np.linalg.norm(predicted, axis=1)
    worse = np.linalg.norm(observed - predicted, axis=1) > np.minimum(recorded, expected)
    correlation = np.sum(observed * predicted.conj(), axis=1).real / (recorded * expected + 1e-300)
    gain, bad = recorded / expected, np.flatnonzero(suspect & worse)
    return {names[i]: mismatch(correlation[i], gain[i], MANTLE_GAIN_LIMIT) for i in bad}


@slow_step
def prepare_records(
    data: EventData,
    band: tuple[float, float],
    components: str,
    earth: PathLike,
    record_length: float = RECORD_LENGTH,
    *,
    progress: Progress | None = None,
) -> MantleRecords:
    """Records that are true acceleration within `band` Hz, for up to `record_length` s.

    Each trace runs until its record ends, breaks or clips, and must hold the Rayleigh wave.
    """
    require_event_data(data)
    require_choice("components", components, ("Z", "ZRT"))
    require_positive(record_length=record_length)
    low, high = require_mantle_band(band)
    corners = 0.35 * low, 0.7 * low, high, min(1.25 * high, HIGHEST_FREQUENCY)
    prefilter = partial(cosine_band, corners=corners)
    dt = float(np.floor(0.4 / corners[3]))
    read = partial(
        station_motion, quantity="acceleration", band=(low, high), prefilter=prefilter, dt=dt
    )
    groups = ("Z", "RT")[: 1 + (components == "ZRT")]
    wanted = {f"{s.name}.{group}": (s, group) for s in data.stations.values() for group in groups}
    motions, skipped = each(wanted, lambda pair: _longest_motion(*pair, record_length, read))
    for name in data.stations:
        if all(f"{name}.{group}" in skipped for group in groups):  # one reason is then enough
            skipped[name] = skipped.pop(f"{name}.Z")
            skipped.pop(f"{name}.RT", None)
    require_some(motions, skipped or data.skipped)
    modes = load_modes(spherical_part(earth), corners[3], progress)
    modes = modes.subset((modes.frequency > corners[0]) & ~(modes.toroidal & (components == "Z")))
    weights = prefilter(modes.frequency)
    paths = list(
        {motion.station.name: motion.station.path for motion, _ in motions.values()}.values()
    )
    summed = (
        PathAverageSum(modes, data.event, paths, weights)
        if is_three_d(earth)
        else ModeSum(modes, weights)
    )
    return _on_one_grid(data, list(motions.values()), dt, summed, skipped)


def _longest_motion(
    station: Station, letters: str, length: float, read: partial[Motion]
) -> tuple[Motion, tuple[float, float]]:
    require_distance(station, _DISTANCES)
    passed = station.path.degrees * METRES_PER_DEGREE / _SLOWEST_WAVE + 400
    spans = {}
    for sensor, channels in station.sensors.items():
        own = [_clean_part(c, passed / 2) for c in channels if _is_vertical(c) == (letters == "Z")]
        if own:
            starts, ends = np.array(own).T
            spans[sensor] = max(starts.max(), 0.0), min(ends.min(), length)
    faults = []
    for sensor, (start, end) in sorted(spans.items(), key=lambda item: item[1][0] - item[1][1]):
        if end < passed or start > 0.45 * passed:
            why = f"clean only from {start:.0f} to {end:.0f} s, which cuts the surface waves"
            faults.append(Unusable(Kind.RECORD, why))
            continue
        for wanted in ("Z",) if letters == "Z" else ("RT", "NE"):
            options = {"sensor": sensor, "margin": length, "partial": wanted == "NE"}
            try:
                motion = read(station, window=(start, end), components=wanted, **options)
                return motion, (start, end)
            except Unusable as fault:
                faults.append(fault)
    raise faults[0] if faults else Unusable(Kind.RECORD, "no such channel")


def _is_vertical(channel: Channel) -> bool:
    return abs(channel.dip or 0) > 45


def _clean_part(channel: Channel, around: float) -> tuple[float, float]:
    """The stretch with no gap or clipping that holds the time `around`, if one does."""
    gaps = channel.start + channel.dt * np.flatnonzero(np.isnan(channel.samples))
    end = channel.end if channel.clipped_at is None else channel.clipped_at - channel.dt
    first = (gaps[gaps < around] + channel.dt).max(initial=channel.start)
    return float(first), float((gaps[gaps >= around] - channel.dt).min(initial=end))


def _on_one_grid(
    data: EventData,
    motions: list[tuple[Motion, tuple[float, float]]],
    dt: float,
    summed: ModeSum,
    skipped: dict[str, str],
) -> MantleRecords:
    times = dt * np.arange(int(max(end for _, (_, end) in motions) / dt) + 1)
    stations = {motion.station.name: motion.station for motion, _ in motions}
    traces = []
    for motion, (start, end) in motions:
        window = cosine_ramp(times, start, start + _FIRST_TAPER)
        window *= cosine_ramp(times, end, end - _LAST_TAPER)
        away = motion.station.path.back_azimuth + 180
        pointing = {"Z": np.nan, "R": away, "T": away + 90, "N": 0.0, "E": 90.0}
        quiet = motion.times < -_NOISE_GUARD
        quiet &= quiet.sum() * dt >= _LEAST_NOISE
        index = list(stations).index(motion.station.name)
        for letter, row in zip(motion.components, motion.samples, strict=True):
            samples = np.interp(times, motion.times, row) * window
            traces.append((index, letter, pointing[letter], samples, window, row[quiet]))
    station, letters, *columns, noise = zip(*traces, strict=True)
    azimuths, rows, windows = map(np.array, columns)
    used = tuple(stations.values())
    return MantleRecords(
        data, used, np.array(station), letters, azimuths, rows, windows, noise, dt, summed, skipped
    )
