"""The same phase on the same sensor, for an earthquake and for its empirical Green's function."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.ndimage import median_filter

from seistools.core.errors import InputError, require_choice
from seistools.core.geometry import great_circle
from seistools.core.memory import slow_step
from seistools.core.reasons import Kind, Reason
from seistools.core.signal import butterworth, log_resample, multitaper_spectrum
from seistools.core.text import list_some
from seistools.core.types import Complexes, Floats
from seistools.data.arrivals import arrival_time
from seistools.data.event_data import EventData, require_event_data
from seistools.data.motion import station_motion
from seistools.data.restitution import Filter, Unusable
from seistools.data.station import Station, is_accelerometer
from seistools.earth.reference import material_at
from seistools.records.screening import GAIN_LIMIT
from seistools.records.size import catalogue_moment, scaled_duration
from seistools.records.stations import each, require_some
from seistools.sources.spectra import spectral_shape

LEAST_RATIO = 4.0  # of amplitudes; a smaller one leaves no band in which the EGF is an impulse
_WINDOWS = {"P": 2.5, "S": 3.0}  # in expected durations
_SHORTEST = 1.5  # in expected durations: a window that S cuts shorter can fit anything
_CORNER_DURATION = 1.1  # Global CMT's duration times Brune's corner at 3 MPa, for any one moment
_AGREE = 1.4  # durations within this factor serve alike
_LEAST_BINS = 12
_ALONE = Reason(Kind.RECORD, "did not record the small event")


@dataclass(frozen=True, eq=False)
class Twin:
    """Both events' records as (component, time), each with its onset at sample `lead`."""

    station: Station
    wave: str
    large: Floats
    small: Floats
    lead: int
    length: int  # samples from the onset to the end of the window
    noise: tuple[Floats, Floats]  # before P, for the large event and the small one

    @property
    def name(self) -> str:
        """Station and wave, as ``AZ.CRY S``."""
        return f"{self.station.name} {self.wave}"

    def signal(self, samples: Floats) -> Floats:
        """The part of `large` or `small` inside the window."""
        return samples[:, self.lead : self.lead + self.length]

    def spectral_ratio(self, dt: float, frequency: Floats) -> tuple[Floats, Floats]:
        """ln(large / small) of multitaper spectra, and the noisier event's signal over noise."""

        def amplitude(samples: Floats) -> Floats:
            if samples.shape[1] < 16:
                return np.zeros(frequency.size)
            return log_resample(*multitaper_spectrum(samples, dt), frequency)

        end = self.lead + self.length
        signal = np.array([amplitude(each[:, :end]) for each in (self.large, self.small)]) + 1e-300
        noise = [amplitude(each) * np.sqrt(end / max(each.shape[1], 1)) for each in self.noise]
        snr = 1 / (noise / signal + 1e-9).max(0)
        nyquist = 0.5 / min(channel.dt for channel in self.station.channels)
        snr[(frequency > 0.7 * nyquist) | (frequency < 1.2 / (end * dt))] = 0
        # A true ratio never falls towards low frequencies. One that does holds a drift of the
        # sensor, which swamps the small event and which the noise before it does not show.
        ratio = np.log(signal[0] / signal[1])
        smooth = np.where(snr >= 3, median_filter(ratio, 5), -np.inf)
        is_below = np.arange(ratio.size) < smooth.argmax()
        snr[is_below & (ratio < smooth.max() - np.log(GAIN_LIMIT))] = 0
        return ratio, snr


@slow_step
def expected_duration(data: EventData, egf: EventData) -> float:
    """The duration in s that sets windows and bands: the magnitude's, unless the records differ.

    Catalogues mix scales of magnitude, and stress drops vary. The corner of the spectral ratio
    depends on neither.
    """
    scale = listed = _listed_duration(data, egf)
    found = None
    for _ in range(5):
        corner = _ratio_corner(data, egf, scale)
        if corner is None:
            break
        if corner in (0, np.inf):
            scale *= 1 / 3 if corner else 3
            continue
        found = float(f"{_CORNER_DURATION / corner:.2g}")
        if 1 / _AGREE < found / scale < _AGREE:
            break
        scale = found
    return listed if found is None or 1 / _AGREE < found / listed < _AGREE else found


def _ratio_corner(data: EventData, egf: EventData, scale: float) -> float | None:
    """The large event's corner in Hz, in windows for a source of `scale` s.

    It is 0 if it lies below what these windows show, infinite if shorter ones may show it, and
    None if the records cannot tell.
    """
    stations = [egf.stations[name] for name in shared_stations(data, egf)]
    wave = "P" if np.median([station.path.degrees for station in stations]) > 20 else "S"
    dt = max(float(np.median([min(c.dt for c in s.channels) for s in stations])), scale / 60)
    shaping = partial(butterworth, band=(0.05 / scale, None), corners=4)
    frequency = np.exp(np.arange(np.log(0.25 / scale), np.log(0.35 / dt), 0.1))
    try:
        twins = cut_twins(data, egf, [wave], 2 * scale, 0.4 * scale, dt, shaping)[0]
    except InputError:
        return np.inf
    if frequency.size < _LEAST_BINS:
        return 0.0
    ratios, snr = np.swapaxes([twin.spectral_ratio(dt, frequency) for twin in twins], 0, 1)
    stack = np.ma.median(np.ma.masked_where(snr < 3, ratios), axis=0)
    clear = (snr >= 3).sum(axis=0) >= len(twins) / 3
    if clear.sum() < _LEAST_BINS:
        return np.inf
    frequency, stack = frequency[clear], stack.data[clear]
    corners = np.exp(np.arange(np.log(frequency[0] / 3), np.log(frequency[-1] * 6), 0.05))
    shapes = np.log(spectral_shape(frequency, corners[:, None], 2.0, 1.0))
    cost = np.var(stack - shapes[:, None] + shapes, axis=2)
    cost[corners[:, None] * 2 > corners] = np.inf
    corner = float(corners[cost.min(axis=1).argmin()])
    if corner < 1.5 * frequency[0]:
        return 0.0 if clear[0] else None  # where noise hides the plateau, no window will show it
    return corner if corner < frequency[-1] / 1.5 else np.inf


def _listed_duration(data: EventData, egf: EventData) -> float:
    """The duration in s that Global CMT's scaling gives for the magnitude."""
    # Failing its own size, the event is taken to be two magnitude units above the small one.
    m0 = catalogue_moment(data.event) or 1e3 * (catalogue_moment(egf.event) or 0)
    if not m0:
        raise InputError(
            "Windows follow the magnitude, and neither event has one. "
            "Give a rough value with data.with_event(magnitude=...)."
        )
    return scaled_duration(m0)


def shared_stations(data: EventData, egf: EventData) -> list[str]:
    """Names of the stations that recorded both events. Raises if the pair cannot serve."""
    require_event_data(data)
    require_event_data(egf)
    shared = [name for name in data.stations if name in egf.stations]
    if not shared:
        raise InputError(
            "The Green's function event shares no station with the earthquake: it has "
            f"{list_some(egf.stations)}, and the earthquake has {list_some(data.stations)}."
        )
    return shared


def cut_twins(
    data: EventData,
    egf: EventData,
    waves: Iterable[str],
    scale: float,
    lead: float,
    dt: float,
    shaping: Filter,
) -> tuple[list[Twin], dict[str, str]]:
    """Windows for a source of about `scale` s, from `lead` s before each onset."""
    shared, waves = shared_stations(data, egf), list(waves)
    for wave in waves:
        require_choice("With an empirical Green's function, a phase", wave, "PS")
    cut, skipped = each(
        {f"{name} {wave}": (name, wave) for name in shared for wave in waves},
        lambda pair: _twin(data, egf, *pair, scale, round(lead / dt), dt, shaping),
    )
    skipped = {name: _ALONE for name in data.stations if name not in shared} | skipped
    require_some(twins := list(cut.values()), skipped)
    ratio = np.median([t.signal(t.large).std() / t.signal(t.small).std() for t in twins])
    if ratio < LEAST_RATIO:
        raise InputError(
            f"The Green's function event is too large: the earthquake's records are only "
            f"{ratio:.2g} times as strong. Choose one 1 to 2.5 magnitude units smaller, and "
            "pass the larger event first."
        )
    return twins, skipped


def separation(data: EventData, egf: EventData) -> float:
    """The distance in m between the two hypocentres."""
    large, small = data.event, egf.event
    path = great_circle(large.latitude, large.longitude, small.latitude, small.longitude)
    return float(np.hypot(path.distance, large.depth - small.depth))


def source_size(data: EventData, egf: EventData) -> float:
    """How far in m S waves go while the large event lasts."""
    return expected_duration(data, egf) * material_at(data.event.depth).vs


def pair_flags(data: EventData, egf: EventData, moment_ratio: float) -> list[str]:
    """Doubts about whether the small event's records are the large one's Green's functions."""
    large, small, flags = data.event, egf.event, []
    if moment_ratio < 30:
        flags.append(
            f"The moment ratio is only {moment_ratio:.2g}, so the small event's own duration "
            "biases the result. An event 1 to 2.5 magnitude units smaller is better."
        )
    longer = expected_duration(data, egf) / _listed_duration(data, egf)
    if not 1 / 4 < longer < 4:
        flags.append(
            f"The source lasts {longer:.2g} times as long as is usual for its magnitude. "
            "The windows follow the records; check that magnitude."
        )
    if (apart := separation(data, egf)) > 2e3 + 2 * source_size(data, egf):
        flags.append(f"The two events are {apart / 1e3:.0f} km apart, so their paths differ.")
    if large.tensor and small.tensor and (angle := large.tensor.kagan_angle(small.tensor)) > 35:
        flags.append(f"The two mechanisms differ by {angle:.0f} degrees.")
    return flags


def _twin(
    data: EventData,
    egf: EventData,
    name: str,
    wave: str,
    scale: float,
    lead: int,
    dt: float,
    shaping: Filter,
) -> Twin:
    stations = data.stations[name], egf.stations[name]
    onsets = _onsets(data, egf, name)
    length = _WINDOWS[wave] * scale
    if wave == "P":
        length = min(length, *(times["S"] - times["P"] - 0.2 * scale for times in onsets))
        if length < _SHORTEST * scale:
            raise Unusable(Kind.DISTANCE, "S follows P too closely")
    count, reasons = round(length / dt), []
    for sensor in (s for s in stations[0].sensors if s in stations[1].sensors):
        try:
            parts = [
                _cut(stations, station, sensor, wave, times, lead, count, dt, shaping)
                for station, times in zip(stations, onsets, strict=True)
            ]
        except Unusable as reason:
            reasons.append(reason)
            continue
        letters = [letter for letter in parts[0] if letter in parts[1]]
        if letters:
            large, small = (np.array([part[k][0] for k in letters]) for part in parts)
            before, after = (np.array([part[k][1] for k in letters]) for part in parts)
            return Twin(stations[0], wave, large, small, lead, count, (before, after))
    raise reasons[0] if reasons else Unusable(Kind.RECORD, "no sensor recorded both events")


def _onsets(data: EventData, egf: EventData, name: str) -> list[dict[str, float]]:
    """P and S times of each event. They share the path, so one's pick stands in for the other's."""
    stations = data.stations[name], egf.stations[name]
    # Errors of origin time and of location delay all picks of one event against the other's.
    delays = _pick_delays(data, egf, [name]) or _pick_delays(data, egf, shared_stations(data, egf))
    delay = float(np.median(delays)) if delays else 0.0
    large, small = {}, {}
    for wave in "PS":
        large[wave] = arrival_time(data.event, stations[0], wave)
        small[wave] = arrival_time(egf.event, stations[1], wave)
        if wave not in stations[1].picks:
            small[wave] = large[wave] - delay
        elif wave not in stations[0].picks:
            large[wave] = small[wave] + delay
    return [large, small]


def _pick_delays(data: EventData, egf: EventData, names: Iterable[str]) -> list[float]:
    picks = [(data.stations[name].picks, egf.stations[name].picks) for name in names]
    return [large[wave] - small[wave] for large, small in picks for wave in large if wave in small]


def _cut(
    both: tuple[Station, Station],
    station: Station,
    sensor: str,
    wave: str,
    onsets: dict[str, float],
    lead: int,
    count: int,
    dt: float,
    shaping: Filter,
) -> dict[str, tuple[Floats, Floats]]:
    """By component: samples from `lead` before the onset to as many after the window, and noise."""
    channels = [channel for site in both for channel in site.sensors[sensor]]
    calibrated = all(channel.response for channel in channels)
    integrate = not calibrated and is_accelerometer(channels[0].id.split(".")[-1])
    first = round(onsets[wave] / dt)

    def transfer(frequency: Floats) -> Complexes | Floats:
        onto_sample = np.exp(2j * np.pi * frequency * (onsets[wave] - first * dt))
        return shaping(frequency) * onto_sample / (2j * np.pi * frequency) ** integrate

    motion = station_motion(
        station,
        "velocity" if calibrated else "counts",
        (onsets["P"] - 0.1 * count * dt, (first + count) * dt),
        "Z" if wave == "P" else "NE",
        prefilter=transfer,
        dt=dt,
        margin=4 * (count + lead) * dt,
        partial=True,
        sensor=sensor,
    )
    index = first - round(motion.start / dt) + np.arange(-lead, count + lead)
    inside = (index >= 0) & (index < motion.samples.shape[1])
    samples = motion.samples[:, np.where(inside, index, 0)] * inside
    quiet = onsets["P"] - 0.1 * count * dt
    noise = motion.cut(quiet - count * dt, quiet).samples
    return dict(zip(motion.components, zip(samples, noise, strict=True), strict=True))
