"""Keep of long records only the time that the event needs, and read no more than that."""

from collections import Counter, defaultdict
from collections.abc import Callable
from typing import Any

from obspy import Trace, UTCDateTime

from seistools.core.earthquake import Earthquake
from seistools.core.geometry import METRES_PER_DEGREE, sphere_path
from seistools.data.readers import discover, waveforms
from seistools.data.readers.findings import Findings, Record
from seistools.data.readers.identify import reading

Span = tuple[float, float]  # s after the origin
Locator = Callable[[Record], tuple[float, float, float] | None]

_HOUR, _DAY = 3600.0, 86400.0
_LONG_CHANNEL = 300_000  # samples; shorter ones are taken to have been cut on purpose
_MARGIN = 300.0  # s of noise before the origin, and of coda after the surface waves
_SLOWEST_WAVE = 2000.0  # m/s
# For a large or distant event, by the fastest sampling rate in Hz that each serves.
_LONG_SPANS = {
    2.0: (-2 * _DAY, 30 * _DAY),
    50.0: (-3 * _HOUR, 12 * _HOUR),
    1e9: (-_HOUR, 3 * _HOUR),
}


def needed_span(magnitude: float | None, degrees: float, rate: float) -> Span:
    """The seconds after the origin that any method may use at one station.

    Examples
    --------
    >>> [round(time) for time in needed_span(4.0, 1.0, 100.0)]
    [-300, 356]
    """
    if (magnitude or 0) < 6.5 and degrees < 10:
        return -_MARGIN, degrees * METRES_PER_DEGREE / _SLOWEST_WAVE + _MARGIN
    return next(span for fastest, span in _LONG_SPANS.items() if rate <= fastest)


def is_day_needed(origins: list[UTCDateTime], span: Span | None, band: str, day: float) -> bool:
    """Whether the file of a SEED `band` code that begins at the POSIX time `day` can matter."""
    before, after = span or needed_span(None, 180, 1.0 if band in "LVUWRPTQ" else 20.0)
    return not origins or any(before - _DAY < day - t.timestamp < after for t in origins)


def cut_records(found: Findings, event: Earthquake, locate: Locator, span: Span | None) -> None:
    """Replace the records by their needed parts, with the samples of those that had none yet."""
    lengths: Counter[str] = Counter()
    for record in found.records:
        lengths[record.trace.id] += record.trace.stats.npts
    kept, count = [], 0
    unread: dict[Any, list[tuple[Record, list[UTCDateTime]]]] = defaultdict(list)
    for record in found.records:
        stats = record.trace.stats
        times = [stats.starttime - 1, stats.endtime + 1]
        if span or lengths[record.trace.id] > _LONG_CHANNEL:
            times = [event.time + t for t in span or _span_of(record, event, locate)]
        first, stop = waveforms.sample_range(record.trace, *times)
        count += max(stop - first, 0)
        if stop - first < stats.npts and not span:
            found.remark("Long records were cut to the event; span= keeps more", record.trace.id)
        if stop > first and record.read:
            unread[record.read].append((record, times))
        elif stop - first == stats.npts:
            kept.append(record)
        else:
            kept += [Record(part, record.source) for part in waveforms.cut(record.trace, *times)]
    discover.check_samples(count)
    for read, wanted in unread.items():
        kept += _read_parts(read, wanted, found)
    for id in lengths.keys() - {r.trace.id for r in kept}:
        if not any(r.trace.id == id for wanted in unread.values() for r, _ in wanted):
            found.unread[id] = "not recorded at the time of the event"
    found.records = kept


def _span_of(record: Record, event: Earthquake, locate: Locator) -> Span:
    place = locate(record) or (event.latitude, event.longitude)
    degrees = float(sphere_path(event.latitude, event.longitude, place[0], place[1])[0])
    return needed_span(event.magnitude, degrees, record.trace.stats.sampling_rate)


def _read_parts(
    read: Callable[..., Any], wanted: list[tuple[Record, list[UTCDateTime]]], found: Findings
) -> list[Record]:
    """One file's samples, for each of its channels between the times that it wants."""
    times: dict[str, list[UTCDateTime]] = defaultdict(list)
    for record, pair in wanted:
        times[record.trace.id] += pair
    source, every = wanted[0][0].source, [time for some in times.values() for time in some]
    parts: list[Trace] = []
    with reading(source, found):
        for trace in read(min(every), max(every)):
            if (some := times.get(trace.id)) and trace.data.dtype.kind in "iuf":
                parts += waveforms.cut(trace, min(some), max(some))
    return [Record(part, source) for part in parts]
