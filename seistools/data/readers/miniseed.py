"""An index of a miniSEED 2 file's records, so that ObsPy unpacks only those that are needed."""

import io
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from obspy import Stream, Trace, UTCDateTime
from obspy.io.mseed.core import _read_mseed
from obspy.io.mseed.util import get_record_information

from seistools.core.types import Floats, Ints

# Offsets and types in the fixed header (SEED manual, chapter 8).
_FIELDS = {
    "id": (8, "u8"),
    "rest of id": (16, "u4"),
    "year": (20, "u2"),
    "day": (22, "u2"),
    "hour": (24, "u1"),
    "minute": (25, "u1"),
    "second": (26, "u1"),
    "count": (30, "u2"),
    "rate": (32, "u4"),
}
_SLACK = 60.0  # s, for fractions of a second and for clock corrections
_BLOCK = 1 << 21  # bytes
_IS_QUALITY, _IS_NUMBER = (np.isin(range(256), list(b)) for b in (b"DRQM", b"0123456789 \0"))


@dataclass(frozen=True, eq=False)
class Index:
    """Where each run of one channel's records lies."""

    path: Path
    length: int  # of a record, in bytes
    runs: list[tuple[Trace, Ints, Floats, Floats]]  # header; record numbers, starts and ends

    @classmethod
    def of(cls, path: Path) -> "Index | None":
        """None unless the file holds only data records, all of one length and byte order."""
        first = get_record_information(str(path))
        length = first["record_length"]
        headers = _headers(path, length, first["byteorder"])
        if headers is None or not ((headers["year"] < 2200) & (headers["day"] <= 366)).all():
            return None
        days = (headers["year"].astype(int) - 1970).astype("M8[Y]").astype("M8[D]").astype(int)
        starts = 86400.0 * (days + headers["day"] - 1) + 3600.0 * headers["hour"]
        starts += 60.0 * headers["minute"] + headers["second"]
        index = cls(path, length, [])
        # Names as numbers, which sort far faster than text.
        keys = [headers[field] for field in ("rate", "id", "rest of id")]
        order = np.lexsort([starts, *(key for key in keys if (key != key[0]).any())])
        changes = np.flatnonzero(np.any([np.diff(key[order]) != 0 for key in keys], axis=0)) + 1
        for numbers in np.split(order, changes):
            index._add_channel(numbers, starts[numbers], headers["count"][numbers])
        return index

    def headers(self) -> Stream:
        """A trace with no samples for each run."""
        return Stream([run[0] for run in self.runs])

    def read(self, start: UTCDateTime, end: UTCDateTime) -> Stream:
        """The records that reach between two times."""
        early, late = start.timestamp - _SLACK, end.timestamp + _SLACK
        chosen = [at[(ends > early) & (starts < late)] for _, at, starts, ends in self.runs]
        return self._unpack(np.sort(np.concatenate(chosen)))

    def _add_channel(self, numbers: Ints, starts: Floats, counts: Ints) -> None:
        for model in self._unpack(numbers[[np.argmax(counts > 0)]], headonly=True):
            rate = model.stats.sampling_rate
            ends = starts + counts / (rate or np.inf)
            gaps = np.flatnonzero(starts[1:] > np.maximum.accumulate(ends)[:-1] + _SLACK) + 1
            for run in map(slice, [0, *gaps], [*gaps, None]):
                header = Trace(header=model.stats)
                header.stats.starttime = UTCDateTime(starts[run][0])
                header.stats.npts = int((ends[run].max() + 1 - starts[run][0]) * rate)
                self.runs.append((header, numbers[run], starts[run], ends[run]))

    def _unpack(self, numbers: Ints, headonly: bool = False) -> Stream:
        if not numbers.size:
            return Stream()
        content = io.BytesIO()
        with self.path.open("rb") as file:
            for run in np.split(numbers, np.flatnonzero(np.diff(numbers) != 1) + 1):
                file.seek(int(run[0]) * self.length)
                content.write(file.read(run.size * self.length))
        content.seek(0)
        return _read_mseed(content, headonly=headonly)  # obspy.read looks its plug-in up each time


def _headers(path: Path, length: int, byte_order: str) -> np.ndarray | None:
    """None if there is not one header, and only one, in each `length` bytes."""
    offsets, formats = zip(*_FIELDS.values(), strict=True)
    layout = {"names": list(_FIELDS), "formats": formats, "offsets": offsets, "itemsize": 36}
    header = np.dtype(layout).newbyteorder(byte_order)  # type: ignore[call-overload]
    parts, block = [], np.empty((max(_BLOCK // length, 1), length), np.uint8)
    with path.open("rb") as file:
        while count := file.readinto(block.data) // length:
            records = block[:count]
            inner = (records[:, 2**n :] for n in range(7, length.bit_length() - 1))
            if not _IS_QUALITY.take(records[:, 6]).all() or any(map(_has_header, inner)):
                return None
            parts.append(records[:, : header.itemsize].tobytes())
    return np.frombuffer(b"".join(parts), header)


def _has_header(rows: np.ndarray) -> bool:
    """Whether any row begins as a data record does: a sequence number, then a quality code."""
    likely = np.flatnonzero(_IS_QUALITY.take(rows[:, 6]))
    return bool(_IS_NUMBER[rows[likely, :6]].all(axis=1).any())
