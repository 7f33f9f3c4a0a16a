"""Months of vertical records, taken piece by piece and kept at one sample a minute."""

import glob
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
import obspy
from scipy import signal

from seistools.core.errors import InputError
from seistools.core.reasons import Kind, Reason
from seistools.core.signal import edge_taper
from seistools.core.text import group_reasons
from seistools.core.types import Floats
from seistools.data.event_data import EventData
from seistools.data.response import Response

STEP = 60.0  # s
_REACH = 540.0  # s: half the length of the anti-alias filter
_SLOWEST_SAMPLING = 80.0  # s, which still holds 5 mHz
_TIDE_CORNER = 7e-4  # Hz
_PIECE = 2_000_000  # samples filtered at once
_BLOCK = 16384  # minutes in each array of the store


@dataclass
class Sensor:
    """One channel. Filtering is linear, so pieces may come in any order, and simply add up."""

    id: str
    position: tuple[float, float] | None = None
    response: Response | None = None
    level: float | None = None  # removed first, so that a slip of the clock makes no pulse
    spans: list[tuple[float, float]] = field(default_factory=list)  # POSIX times, merged
    blocks: dict[int, Floats] = field(default_factory=dict)

    def add(self, start: float, dt: float, samples: Floats) -> None:
        """Take samples with no gap. Times that were given before are passed over."""
        new = np.ones(samples.size, dtype=bool)
        for first, last in self.spans:
            edges = np.ceil((np.array([first, last]) - start) / dt - 1e-3).clip(0, samples.size)
            new[int(edges[0]) : int(edges[1])] = False
        if self.level is None:
            self.level = float(samples.mean())
        for first, stop in runs(new):
            self._filter_in(start + first * dt, dt, samples[first:stop] - self.level)
        spans = sorted([*self.spans, (start - dt / 2, start + (samples.size - 0.5) * dt)])
        self.spans = spans[:1]
        for first, last in spans[1:]:
            if first - self.spans[-1][1] < dt / 2:
                self.spans[-1] = self.spans[-1][0], max(last, self.spans[-1][1])
            else:
                self.spans.append((first, last))

    def series(self, first: int, count: int) -> Floats:
        """`count` minutes from POSIX minute `first`, free of tides; NaN in gaps."""
        values = np.full(count, np.nan)
        high_pass = signal.butter(4, _TIDE_CORNER, "highpass", fs=1 / STEP, output="sos")
        for start, end in self.spans:
            minutes = np.arange(np.ceil((start + _REACH) / STEP), (end - _REACH) / STEP).astype(int)
            if minutes.size > 60:
                blocks = range(minutes[0] // _BLOCK, minutes[-1] // _BLOCK + 1)
                stored = np.concatenate([self.blocks[block] for block in blocks])
                piece = signal.sosfiltfilt(
                    high_pass, stored[minutes - blocks[0] * _BLOCK], padlen=60
                )
                values[minutes - first] = piece * edge_taper(piece.size, 20, 20)
        return values

    def _filter_in(self, start: float, dt: float, samples: Floats) -> None:
        ratio = Fraction(STEP / dt).limit_denominator(100)
        down, up = ratio.numerator, ratio.denominator
        first = int((start - _REACH) // STEP)
        # The filter is sampled where this piece's clock puts it, so no sample is moved.
        lag = np.arange(int((2 * _REACH + STEP) * up / dt) + 1) * dt / up + first * STEP - start
        kaiser = np.i0(10 * np.sqrt(np.maximum(1 - (lag / _REACH) ** 2, 0))) - 1
        taps = np.sinc(lag / STEP) * kaiser / np.i0(10) * dt / STEP
        filtered = (
            _decimate(taps, samples, down) if up == 1 else signal.upfirdn(taps, samples, up, down)
        )
        for block in range(first // _BLOCK, (first + filtered.size) // _BLOCK + 1):
            offset = first - block * _BLOCK
            part = filtered[max(-offset, 0) : _BLOCK - offset]
            stored = self.blocks.setdefault(block, np.zeros(_BLOCK))
            stored[max(offset, 0) :][: part.size] += part


@dataclass
class Network:
    """The longest vertical channel of each station, by "NET.STA"."""

    sensors: dict[str, Sensor]
    skipped: dict[str, str]
    simulated: bool


def _decimate(taps: Floats, samples: Floats, down: int) -> Floats:
    """Every `down`th value of the convolution: as a matrix product it is faster than `upfirdn`."""
    rows = np.zeros((-(-(samples.size + down - 1) // down), down))
    rows.ravel()[down - 1 :][: samples.size] = samples
    phases = np.pad(taps, (0, -taps.size % down)).reshape(-1, down)[:, ::-1]
    filtered = np.zeros(len(rows) + len(phases) - 1)
    for lag, part in enumerate(np.ascontiguousarray(phases) @ rows.T):
        filtered[lag : lag + part.size] += part
    return filtered


def runs(mask: np.ndarray) -> list[tuple[int, int]]:
    """The start and the stop of each stretch of True."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return [(int(first), int(stop)) for first, stop in edges.reshape(-1, 2)]


def read_network(stream: Any) -> Network:
    """Reduce a Stream, a Trace, `EventData`, files, folders, globs, or any iterable of these."""
    channels: dict[str, Sensor] = {}
    skipped: dict[str, str] = {}
    simulated = False
    for trace in _traces(stream, skipped):
        stats, dt = trace.stats, trace.stats.delta
        if stats.channel[-1:] not in ("Z", ""):
            skipped[trace.id] = Reason(Kind.RECORD, "not vertical")
        elif dt > _SLOWEST_SAMPLING:
            skipped[trace.id] = Reason(
                Kind.BAND, f"sampled less often than every {_SLOWEST_SAMPLING:g} s"
            )
        else:
            simulated |= bool(stats.get("simulated"))
            sensor = channels.setdefault(trace.id, Sensor(trace.id))
            sensor.position = sensor.position or _position(stats)
            sensor.response = sensor.response or stats.get("tabulated_response")
            _add_trace(sensor, trace)
    sensors: dict[str, Sensor] = {}
    for sensor in sorted(channels.values(), key=lambda s: (-sum(b - a for a, b in s.spans), s.id)):
        if not sensor.spans:
            skipped[sensor.id] = Reason(Kind.RECORD, "constant or empty")
        elif sensors.setdefault(".".join(sensor.id.split(".")[:2]), sensor) is not sensor:
            skipped[sensor.id] = Reason(Kind.RECORD, "another sensor of this station is used")
    if not sensors:
        raise InputError(f"No vertical record was found. {group_reasons(skipped)}")
    return Network(dict(sorted(sensors.items())), skipped, simulated)


def _add_trace(sensor: Sensor, trace: obspy.Trace) -> None:
    dt, start = trace.stats.delta, trace.stats.starttime.timestamp
    # A rate that is no simple fraction of a minute would drift, so it is taken in short pieces.
    drift = abs(float(Fraction(STEP / dt).limit_denominator(100)) * dt / STEP - 1)
    size = int(np.clip(0.002 / (drift * dt + 1e-12), 10, _PIECE))
    for offset in range(0, trace.stats.npts, size):
        samples = np.ma.filled(trace.data[offset : offset + size].astype(float), np.nan)
        sound = np.isfinite(samples)
        for first, last in runs(np.diff(samples) == 0):  # zeros that fill a gap, or a dead sensor
            if (last - first) * dt >= 1800:
                sound[first : last + 1] = False
        for first, stop in runs(sound):
            sensor.add(start + (offset + first) * dt, dt, samples[first:stop])


def _traces(source: Any, skipped: dict[str, str]) -> Iterator[obspy.Trace]:
    if isinstance(source, obspy.Trace):
        yield source
    elif isinstance(source, EventData):
        yield from _event_traces(source)
    elif isinstance(source, str | os.PathLike):
        for path in _files(source):
            try:
                with path.open("rb") as file:
                    stream = obspy.read(file)
            except Exception:  # ObsPy's readers raise all kinds
                skipped[str(path)] = Reason(Kind.RECORD, "not a readable waveform file")
            else:
                yield from stream
    elif isinstance(source, Iterable) and not isinstance(source, np.ndarray):
        for item in source:
            yield from _traces(item, skipped)
    else:
        raise InputError(
            f"Expected an ObsPy Stream or waveform files, not a {type(source).__name__}."
        )


def _files(pattern: str | os.PathLike) -> list[Path]:
    path = Path(pattern).expanduser()
    matches = [path] if path.exists() else map(Path, glob.glob(str(path), recursive=True))  # noqa: PTH207
    found = [file for match in matches for file in (match, *match.rglob("*")) if file.is_file()]
    if not found:
        raise InputError(f"No file matches {pattern}.")
    return sorted(found)


def _event_traces(data: EventData) -> Iterator[obspy.Trace]:
    codes = "network", "station", "location", "channel"
    for station in data.stations.values():
        for channel in (c for channels in station.sensors.values() for c in channels):
            header: dict[str, Any] = dict(zip(codes, channel.id.split("."), strict=True))
            header |= {"starttime": data.event.time + channel.start, "delta": channel.dt}
            header |= {"simulated": data.simulated, "tabulated_response": channel.response}
            header["coordinates"] = {"latitude": station.latitude, "longitude": station.longitude}
            yield obspy.Trace(channel.samples, header)


def _position(stats: Any) -> tuple[float, float] | None:
    for holder, keys in (
        (stats.get("coordinates", {}), ("latitude", "longitude")),
        (stats.get("sac", {}), ("stla", "stlo")),
        (stats.get("ah", {}).get("station", {}), ("latitude", "longitude")),
    ):
        if all(key in holder for key in keys):
            return float(holder[keys[0]]), float(holder[keys[1]])
    return None
