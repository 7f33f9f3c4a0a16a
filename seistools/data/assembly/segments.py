"""Join a channel's segments into one series, with NaN wherever the truth is not known."""

from collections.abc import Sequence

import numpy as np
from obspy import Trace, UTCDateTime

from seistools.core.types import Floats

_LONGEST_GAP = 1800.0  # s; what lies beyond a longer gap is another event's record
_LATEST_START = 3600.0  # s after the origin


def event_segments(traces: Sequence[Trace], origin: UTCDateTime) -> list[Trace]:
    """The run of segments that holds the event, at the highest sampling rate among them."""
    runs: list[list[Trace]] = []
    end = None
    for trace in sorted(traces, key=lambda t: (t.stats.starttime, -t.stats.npts)):
        if end is None or trace.stats.starttime - end > _LONGEST_GAP:
            runs.append([])
        runs[-1].append(trace)
        end = max(end or trace.stats.endtime, trace.stats.endtime)
    for run in runs:
        last = max(trace.stats.endtime for trace in run)
        if last > origin and run[0].stats.starttime < origin + _LATEST_START:
            rate = max(trace.stats.sampling_rate for trace in run)
            return [trace for trace in run if trace.stats.sampling_rate > rate * (1 - 1e-4)]
    return []


def join(segments: Sequence[Trace]) -> tuple[Floats, float]:
    """Samples on the first segment's time grid, and the share lost to overlaps that disagree."""
    first = segments[0].stats
    offsets = [round((trace.stats.starttime - first.starttime) / first.delta) for trace in segments]
    size = max(offset + trace.stats.npts for offset, trace in zip(offsets, segments, strict=True))
    joined, disputed = np.full(size, np.nan), np.zeros(size, dtype=bool)
    for offset, trace in zip(offsets, segments, strict=True):
        new = np.ma.filled(np.ma.masked_invalid(trace.data.astype(float)), np.nan)
        old = joined[offset : offset + new.size]
        both = ~np.isnan(old) & ~np.isnan(new)
        if not np.allclose(old[both], new[both], rtol=1e-6, atol=0):
            disputed[offset : offset + new.size] |= both
        np.copyto(old, new, where=np.isnan(old))
    joined[disputed] = np.nan
    return joined, float(disputed.mean())
