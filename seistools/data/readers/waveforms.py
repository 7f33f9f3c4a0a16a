"""Waveform files. Of a long one only the headers are read, until the event's time is known."""

import glob
import io
import re
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import obspy
from obspy import Stream, Trace, UTCDateTime

from seistools.data.readers import discover, miniseed
from seistools.data.readers.findings import Findings, Record
from seistools.data.readers.plugins import detect

TRUNCATED = "damaged: truncated, so only its beginning was read"
# What a text file must open with to be worth the import of ObsPy's test for each format.
_TEXT_FORMATS = {
    "SACXY": r"\A(\s*-?\d*\.\d*([eE][-+]?\d+)?){5}\s*\n",
    "GSE2": r"WID2",
    "GSE1": r"WID1|XW01",
    "SLIST": r"\ATIMESERIES",
    "TSPAIR": r"\ATIMESERIES",
    "SH_ASC": r"\ADELTA:",
    "Q": r"\A43981",
    "CSS": r"\A.{283}",
    "NNSA_KB_CORE": r"\A.{287}",
    "KNET": r"\AOrigin Time",
    "PDAS": r"\ADATASET",
}
_SMALL_FILE = 500_000  # bytes
_MOST_READ_AT_ONCE = 10_000_000  # samples, of all small files together
_SAC_HEADER = 632  # bytes


def text_format(path: Path, opening: str) -> str | None:
    """ObsPy's name for a text file's waveform format, if it has one."""
    likely = [kind for kind, mark in _TEXT_FORMATS.items() if re.search(mark, opening)]
    return detect("waveform", path, likely)


def read(path: Path, kind: str, name: str, found: Findings) -> None:
    """Add the records of a file in ObsPy's format `kind`."""
    whole = partial(obspy.read, glob.escape(str(path)), kind, check_compression=False)
    size = path.stat().st_size
    if size <= _SMALL_FILE and found.samples < _MOST_READ_AT_ONCE:
        stream = whole()
        found.samples += sum(trace.stats.npts for trace in stream)
        add_traces(stream, name, found)
    elif kind == "MSEED" and (index := miniseed.Index.of(path)):
        stream = index.headers()
        add_traces(stream, name, found, index.read)
    else:
        stream = whole(headonly=True)
        if kind == "SAC":
            between: Callable[..., Stream] = partial(_sac_between, path, stream[0])
        else:
            if kind != "MSEED":  # which alone is unpacked in part
                discover.check_samples(sum(trace.stats.npts for trace in stream))
            between = lambda start, end: whole(starttime=start, endtime=end)  # noqa: E731
        add_traces(map(header_only, stream), name, found, between)
    if kind == "MSEED" and size % min(trace.stats.mseed.record_length for trace in stream):
        found.unread[name] = TRUNCATED


def add_traces(
    traces: Iterable[Trace], name: str, found: Findings, read: Callable[..., Stream] | None = None
) -> None:
    """Add those that hold numbers. With `read`, they are only headers."""
    for trace in traces:
        is_numeric = read or trace.data.dtype.kind in "iuf"
        if trace.stats.npts and is_numeric and trace.stats.sampling_rate > 0:
            found.records.append(Record(trace, name or trace.id, read))
        else:
            found.unread[trace.id] = "ignored: it holds no samples"


def header_only(trace: Trace) -> Trace:
    """The trace without its samples. Its header still counts them."""
    return Trace(header=trace.stats)


def cut(trace: Trace, start: UTCDateTime, end: UTCDateTime) -> Iterator[Trace]:
    """The part between two times, if there is any, with no step added to its history."""
    first, stop = sample_range(trace, start, end)
    if stop > first:
        yield _part(trace, first, trace.data[first:stop])


def sample_range(trace: Trace, start: UTCDateTime, end: UTCDateTime) -> tuple[int, int]:
    """The indices from which and up to which a trace lies between two times."""
    stats = trace.stats
    first, last = (round((time - stats.starttime) * stats.sampling_rate) for time in (start, end))
    return max(first, 0), min(last + 1, stats.npts)


def _part(trace: Trace, first: int, samples: np.ndarray) -> Trace:
    stats = trace.stats.copy()
    stats.npts, stats.starttime = samples.size, stats.starttime + first * stats.delta
    if "b" in stats.get("sac", {}):
        stats.sac.b = float(stats.sac.b) + first * stats.delta
    return Trace(samples, stats)


def _sac_between(path: Path, header: Trace, start: UTCDateTime, end: UTCDateTime) -> Stream:
    first, stop = sample_range(header, start, end)
    with path.open("rb") as file:
        is_little = int.from_bytes(file.read(_SAC_HEADER)[304:308], "little") in (6, 7)
        file.seek(4 * first, io.SEEK_CUR)
        samples = np.fromfile(file, "<f4" if is_little else ">f4", max(stop - first, 0))
    return Stream([_part(header, first, samples)])
