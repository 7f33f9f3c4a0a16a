"""From recorded samples to oriented ground motion on a common time grid."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from seistools._released import moved_names
from seistools.core.errors import require_band, require_choice
from seistools.core.reasons import Kind
from seistools.core.types import Floats
from seistools.core.units import MOTION_ORDER
from seistools.data.restitution import Filter, Unusable, clean_span, restitute
from seistools.data.station import Channel, Station

Window = tuple[float, float]


@dataclass(frozen=True, eq=False)
class Motion:
    """Ground motion at one station, in SI units. Sample times are whole multiples of `dt`."""

    station: Station
    sensor: str
    components: str  # one letter for each row of `samples`
    samples: Floats
    start: float  # s after the origin
    dt: float
    band: tuple[float, float]  # Hz, where the samples are true motion

    @property
    def times(self) -> Floats:
        """Seconds after the origin."""
        return self.start + self.dt * np.arange(self.samples.shape[1])

    @property
    def end(self) -> float:
        """Time of the last sample."""
        return self.start + self.dt * (self.samples.shape[1] - 1)

    def component(self, letter: str) -> Floats:
        """One row of `samples`."""
        return self.samples[self.components.index(letter)]

    def cut(self, start: float, end: float) -> "Motion":
        """The part between two times. It is never padded, so it may be shorter than asked."""
        first = max(round((start - self.start) / self.dt), 0)
        stop = max(round((end - self.start) / self.dt) + 1, first)
        samples = self.samples[:, first:stop]
        return replace(self, samples=samples, start=self.start + first * self.dt)


def station_motion(
    station: Station,
    quantity: str,
    window: Window,
    components: str | None = "ZRT",
    *,
    band: tuple[float, float] | None = None,
    prefilter: Filter | None = None,
    dt: float | None = None,
    margin: float | None = None,
    partial: bool = False,
    sensor: str | None = None,
) -> Motion:
    """Motion from the best sensor that can give it. Raises `Unusable` with the reason if none can.

    Parameters
    ----------
    quantity
        "displacement", "velocity", "acceleration", or "counts" to leave the response in.
    window
        Seconds after the origin that must be recorded, with no gap and no clipping. The result
        also holds the clean record on either side, less the tapered ends.
    components
        Letters from Z (up), N, E, R (away from the source) and T (90° clockwise from R).
        None keeps the channels as they point, lettered Z and H.
    band
        Hz, in which the sensor must be usable. The default is its whole usable band.
    prefilter
        A transfer function of frequency, applied as the response is removed; pass synthetics
        through the same one. The default is `band_prefilter(band)`. There is no water level.
    dt
        Sampling interval of the result in s. The default is the sensor's own.
    margin
        Use at most this many seconds of record on either side of the window.
    partial
        Return those of the components that exist, instead of requiring all.
    sensor
        Use this one of `station.sensors`, as a ratio between two events must.
    """
    require_choice("quantity", quantity, [*MOTION_ORDER, "counts"])
    band = None if band is None else require_band(band)
    options = []
    failures: list[Unusable] = []
    for name, channels in station.sensors.items():
        if sensor in (None, name):
            try:
                usable = _usable_channels(channels, quantity, window, band, failures)
                options.append((name, *_orient(usable, components, station, partial)))
            except Unusable as failure:
                failures.append(failure)
    if not options:
        raise failures[0] if failures else Unusable(Kind.RECORD, "no sound channel")
    name, letters, channels, weights = max(options, key=lambda option: len(option[1]))

    spans = np.array([clean_span(channel, window) for channel in channels])
    reach = np.inf if margin is None else margin
    span = max(spans[:, 0].max(), window[0] - reach), min(spans[:, 1].min(), window[1] + reach)
    dt = dt or max(channel.dt for channel in channels)
    band = band or _common_band(channels, quantity, dt)
    series = [restitute(c, quantity, window, span, band, dt, prefilter) for c in channels]
    samples = weights @ np.array([values for _, values in series])
    return Motion(station, name, letters, samples, series[0][0], dt, band)


def _usable_channels(
    channels: Sequence[Channel],
    quantity: str,
    window: Window,
    band: tuple[float, float] | None,
    failures: list[Unusable],
) -> list[Channel]:
    usable = []
    for channel in channels:
        try:
            if channel.response is None and quantity != "counts":
                raise Unusable(
                    Kind.RECORD,
                    f"the records are uncorrected counts ({channel.no_response}). Add the "
                    "responses, or declare records that are ground motion with units=",
                )
            low, high = _common_band([channel], quantity, channel.dt)
            if band and not (low <= band[0] * 1.001 and band[1] <= high * 1.001):
                raise Unusable(Kind.BAND, f"usable only from {low:.3g} to {high:.3g} Hz")
            clean_span(channel, window)
            usable.append(channel)
        except Unusable as failure:
            failures.append(failure)
    return usable


def _common_band(channels: Sequence[Channel], quantity: str, dt: float) -> tuple[float, float]:
    responses = [c.response for c in channels if c.response and quantity != "counts"]
    low = max((response.band[0] for response in responses), default=1e-5)
    return low, min([0.4 / dt, *(response.band[1] for response in responses)])


def _orient(
    channels: list[Channel], components: str | None, station: Station, partial: bool
) -> tuple[str, list[Channel], Floats]:
    """The letters that can be made, the channels needed, and the matrix that combines them."""
    if not channels:
        raise Unusable(Kind.RECORD, "no sound channel")
    if components is None:
        letters = "".join("Z" if abs(channel.dip or 0) > 45 else "H" for channel in channels)
        signs = [-1.0 if (channel.dip or 0) > 45 else 1.0 for channel in channels]
        return letters, channels, np.diag(signs)
    away = station.path.back_azimuth + 180
    pointing = {"Z": (0, -90), "N": (0, 0), "E": (90, 0), "R": (away, 0), "T": (away + 90, 0)}
    known = [c for c in channels if c.azimuth is not None and c.dip is not None]
    axes = np.array([direction(c.azimuth or 0, c.dip or 0) for c in known]).reshape(-1, 3).T
    rows = {}
    for letter in components:
        require_choice("A component", letter, pointing)
        wanted = direction(*pointing[letter])
        # The cut-off refuses channels that point almost the same way.
        weights = np.linalg.lstsq(axes, wanted, rcond=0.2)[0]
        if np.linalg.norm(axes @ weights - wanted) < np.radians(3):
            rows[letter] = weights
    if not rows or (len(rows) < len(components) and not partial):
        missing = ", ".join(letter for letter in components if letter not in rows)
        cause = "unknown orientation" if len(known) < len(channels) else "channels missing"
        raise Unusable(Kind.RECORD, f"no {missing} component ({cause})")
    matrix = np.array(list(rows.values()))
    needed = abs(matrix).max(axis=0) > 1e-6
    used = [channel for channel, need in zip(known, needed, strict=True) if need]
    return "".join(rows), used, matrix[:, needed]


def direction(azimuth: float, dip: float) -> Floats:
    """The north-east-down unit vector of a SEED azimuth and dip."""
    heading, plunge = np.radians([azimuth, dip])
    level = np.cos(plunge)
    return np.array([level * np.cos(heading), level * np.sin(heading), np.sin(plunge)])


__getattr__ = moved_names(__name__)
