"""Filtered windows of teleseismic P and SH, and the Green's functions that go with them."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import fft

from seistools.core.earthquake import Earthquake
from seistools.core.errors import InputError, require_band, require_between, require_choice
from seistools.core.reasons import Kind
from seistools.core.signal import butterworth, cosine_ramp
from seistools.core.types import Complexes, Floats
from seistools.data.event_data import EventData
from seistools.data.motion import station_motion
from seistools.data.restitution import Unusable
from seistools.data.station import Station
from seistools.data.velocity_models import as_layered_model, is_local, model_setting
from seistools.earth.crust import crust_at
from seistools.records.p_waves import reach
from seistools.records.stations import each_phase, require_distance
from seistools.waves.broadband import broadband_spectra, shortest_period
from seistools.waves.source_region import SourceRegion
from seistools.waves.teleseismic import (
    DEEP,
    DISTANCE_RANGE,
    GROUPS,
    PHASES,
    BodyWave,
    body_wave,
)

LEAD = 10.0  # s of each window before its onset
MOST_SHIFT = {"P": 3.0, "S": 7.0}  # s: the errors of travel times in a spherical Earth
TYPICAL_MAGNITUDE = 7.5  # sets windows and bands where the catalogue gives no size
_FLAT_ABOVE = 0.02  # Hz: where a sensor known only by its sensitivity can be trusted
_LEAST_SNR = 4.0
_EARLY_SHARE = 0.1  # of a window's power: more than noise of `_LEAST_SNR` usually holds
_WIDEST_SPREAD = 20e3  # m


class Band(NamedTuple):
    """The causal filter that records and synthetics share; Hz."""

    low: float
    high: float

    @classmethod
    def for_duration(cls, duration: float) -> "Band":
        """Wide enough for a source of this length in s, and above the long-period noise."""
        low, high = np.clip(0.15 / duration, 0.005, 0.03), np.clip(8 / duration, 0.2, 1.0)
        return cls(float(f"{low:.2g}"), float(f"{high:.2g}"))

    @classmethod
    def for_point_source(cls, duration: float) -> "Band":
        """The same, up to where directivity moves a wave by about a quarter of its period."""
        high = np.clip(2 / duration, 0.05, 0.5)
        return cls(cls.for_duration(duration).low, float(f"{high:.2g}"))

    @property
    def dt(self) -> float:
        """A sampling interval that holds the band, and is finer than the errors of onsets."""
        return min(float(f"{0.2 / self.high:.2g}"), 2.0)

    def transfer(self, frequency: Floats) -> Complexes:
        """Four poles a side: with fewer, the sensor's drift would swamp displacement."""
        high_pass = butterworth(frequency, (self.low, None), 4)
        return high_pass * butterworth(frequency, (None, self.high), 4)


@dataclass(frozen=True, eq=False)
class Window:
    """Displacement in m of one phase, from `lead` samples before its onset."""

    station: Station
    arrival: BodyWave
    band: Band
    lead: int
    samples: Floats

    @property
    def name(self) -> str:
        """Station and phase, as ``II.SUR P``."""
        return f"{self.station.name} {self.arrival.phase}"

    def greens(
        self,
        depth: float,
        depths: Floats,
        weights: Floats,
        span: int,
        region: SourceRegion,
        t_star: float | str | None,
    ) -> Floats:
        """(row of `weights`, element, time): filtered impulse responses, averaged over `depths`.

        Sample `span` is the onset, and as many follow it as precede it. Each depth is aligned
        on its own onset, so the delay of the direct wave stays in the time function.
        """
        dt, arrival = self.band.dt, self.arrival
        within = (self.samples.size - self.lead) * dt + LEAD
        least = round(shortest_period(within, self.band.low) / dt)
        nfft = fft.next_fast_len(max(2 * span + 1, least), real=True)
        frequency = fft.rfftfreq(nfft, dt)
        if (depth > DEEP) != (arrival.depth > DEEP):
            arrival = body_wave(arrival.phase, depth, arrival.degrees, arrival.azimuth)
        spectra = broadband_spectra(
            arrival,
            frequency,
            depths,
            region=region,
            t_star=t_star,
            aligned=True,
            within=within,
        )
        shaping = self.band.transfer(frequency) * cosine_ramp(frequency, 0.5 / dt, 0.4 / dt)
        series = fft.irfft(np.tensordot(weights, spectra, 1) * shaping, nfft) / dt
        return series[..., np.arange(-span, span + 1)]


def source_region(earth: Any, water_depth: float, event: Earthquake) -> tuple[SourceRegion, Any]:
    """The layers at the source, and how a result records `earth`.

    `earth` is a layered model, rows, or "local", which also brings its sea unless one is given.
    """
    if earth is None or isinstance(earth, list | tuple | np.ndarray):
        return SourceRegion.build(earth, water_depth), earth
    if is_local(earth):
        place = event.centroid or event
        crust = crust_at(place.latitude, place.longitude)
        return SourceRegion.build(crust.model, water_depth or crust.water_depth), earth
    model = as_layered_model(earth)
    return SourceRegion.build(model, water_depth), model_setting(model)


def require_phases(phases: str | Iterable[str], depth: float) -> tuple[str, ...]:
    """The phases asked for, each once, as a tuple."""
    names = tuple(dict.fromkeys([phases] if isinstance(phases, str) else phases))
    if not names:
        raise InputError("phases must name at least one of 'P' and 'S'.")
    for name in names:
        require_choice("A phase", name, PHASES)
        if name not in GROUPS and depth <= DEEP:
            raise InputError(f"{name} stands apart only for sources over {DEEP / 1e3:.0f} km deep.")
    return names


def require_passband(band: tuple[float, float], duration: float) -> Band:
    """`band`, which must resolve a source of `duration` s without needing too many samples."""
    passed = Band(*require_band(band))
    require_between("The band's top times the duration", passed.high * duration, 0.5, 300)
    return passed


def cut_windows(
    data: EventData, phases: tuple[str, ...], band: Band, length: float, advance: float = 0.0
) -> tuple[list[Window], dict[str, str]]:
    """Each phase at each station to `length` s after its onset, and the reasons for the rest.

    Every onset is taken `advance` s before its predicted or picked time.
    """
    cut = partial(_window, data.event, band=band, length=length, advance=advance)
    windows, skipped = each_phase(data, phases, cut)
    return list(windows.values()), skipped


def arrive_early(windows: Iterable[Window]) -> bool:
    """Whether most P waves are well under way before their onsets."""
    powers = [(w.samples**2, w) for w in windows if w.arrival.phase == "P"]
    shares = [p[: w.lead].sum() / p.sum() for p, w in powers]
    return bool(shares) and bool(np.median(shares) > _EARLY_SHARE)


def tail_length(depth: float, spread: float, deepest: float = DEEP) -> float:
    """Seconds that a window needs after the source ends: depth phases, and attenuation's tail.

    Below `deepest` m the window leaves the depth phases out.
    """
    return 12.0 + (0.0 if depth > deepest else (depth + min(spread, depth)) / 2300)


def default_spread(m0: float) -> float:
    """Half the range of depths that a rupture of moment `m0` spans, in m.

    It is 10 km at magnitude 7 and grows as M0^⅓, as ruptures of one stress drop do, until
    it fills the seismogenic part of a megathrust.
    """
    return float(f"{min(10e3 * np.cbrt(m0 / 4e19), _WIDEST_SPREAD):.2g}")


def depth_weights(centres: Floats, spread: float, top: float) -> tuple[Floats, Floats]:
    """Depths, and (centre, depth) weights that spread each centre evenly over ± `spread` m.

    The range narrows so as to stay below `top`, so the centre remains its centroid.
    """
    centres = np.maximum(centres, top)
    halves = np.where(centres > DEEP, 0, np.minimum(spread, centres - top))
    count = int(np.clip(halves.max() / 1e3, 1, 16))
    depths = centres[:, None] + halves[:, None] * ((2 * np.arange(count) + 1) / count - 1)
    if centres.size > 3:  # centres that overlap then share their levels
        step = max(spread / 16, 500.0)
        depths = np.where(halves[:, None] > step, step * np.round(depths / step), depths)
    levels, index = np.unique(depths, return_inverse=True)
    return levels, np.mean(index.reshape(*depths.shape, 1) == np.arange(levels.size), axis=1)


def _window(
    event: Earthquake, station: Station, phase: str, band: Band, length: float, advance: float
) -> Window:
    path, dt = station.path, band.dt
    require_distance(station, DISTANCE_RANGE)
    try:
        arrival = body_wave(phase, event.depth, path.degrees, path.azimuth)
    except InputError:
        raise Unusable(Kind.DISTANCE, f"no {phase} ray arrives here") from None
    onset = arrival.time - advance
    if arrival.wave in station.picks:
        direct = body_wave(arrival.wave, event.depth, path.degrees, path.azimuth)
        onset += station.picks[arrival.wave] - direct.time
    if (recorded := reach(station, arrival.wave, onset).length) < length - dt:
        why = f"clean for only {recorded:.0f} s after {phase}, of the {length:.0f} s needed"
        raise Unusable(Kind.RECORD, why)
    lead, count = round(LEAD / dt), round(length / dt)
    first = round(onset / dt)
    span = (first - lead) * dt, (first + count) * dt

    def shifted(frequency: Floats, band: Band) -> Complexes:
        """Puts the onset exactly on a sample."""
        return band.transfer(frequency) * np.exp(2j * np.pi * frequency * (onset - first * dt))

    motion_in = partial(station_motion, station, "displacement", span, arrival.component, dt=dt)
    margin = max(4 / band.low, length)
    try:
        motion = motion_in(band=band, prefilter=partial(shifted, band=band), margin=margin)
    except Unusable:
        if not band.low < _FLAT_ABOVE < band.high / 2:
            raise
        band = Band(_FLAT_ABOVE, band.high)
        motion = motion_in(band=band, prefilter=partial(shifted, band=band), margin=margin)
    samples = motion.cut(*span).samples[0]
    if samples.size <= lead + count:
        raise Unusable(Kind.RECORD, "the record ends inside the window")
    noise = motion.cut(span[0] - min(length, 60), span[0]).samples[0]
    if noise.size > 8 and abs(samples).max() <= _LEAST_SNR * noise.std():
        raise Unusable(Kind.NOISE, f"its peak is under {_LEAST_SNR:g} times the motion before it")
    return Window(station, arrival, band, lead, samples)
