"""What the readers find, before any of it is matched up."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from obspy import Stream, Trace, UTCDateTime

from seistools.core.earthquake import Earthquake
from seistools.data.edits import Edits
from seistools.data.response import Response

Wanted = Mapping[str, set[str]]  # the channel codes that were recorded, by station
# The ranks of picks. Of several for one wave at a station, the lowest is used.
PREFERRED, REVIEWED, AUTOMATIC = 0.0, 1.0, 2.0


class BadResponse(Exception):
    """A response that must not be used. The message is the reason."""


class Pick(NamedTuple):
    """An arrival time. The network may be blank."""

    network: str
    station: str
    wave: str
    time: UTCDateTime
    rank: float = PREFERRED


class Bearing(NamedTuple):
    """A station that is known only by its distance in m and azimuth from the epicentre."""

    network: str
    station: str
    distance: float
    azimuth: float


class Weights(NamedTuple):
    """A row of a CAP weight file."""

    network: str
    station: str
    distance: float  # m
    components: str  # those of Z, R and T that have weight
    p_time: float  # s after the origin; 0 if there is none
    polarity: int
    windows: tuple[float, ...]  # body waves on Z and R, and surface waves on Z, R and T

    def names(self, station: str) -> bool:
        """Whether this is the row of a station NET.STA. A network that is missing matches any."""
        network, _, code = station.rpartition(".")
        return self.station == code and (self.network == network or not (self.network and network))


class Record(NamedTuple):
    """A trace and the file that it came from.

    A long record is only a header at first, and `read` gives its file's traces between two times.
    """

    trace: Trace
    source: str
    read: Callable[[UTCDateTime, UTCDateTime], Stream] | None = None


@dataclass(frozen=True)
class Candidate:
    """An earthquake that the records may belong to."""

    event: Earthquake
    source: str
    picks: tuple[Pick, ...] = ()
    unsigned: tuple[bool, bool] = (False, False)  # latitude, longitude: hemisphere not stated
    remarks: tuple[str, ...] = ()  # to be noted if this event is the one
    is_last_resort: bool = False  # from a file that may be a result, or only looks like a catalogue


@dataclass(frozen=True)
class Metadata:
    """What one source says of a channel, or with no `channel` of a whole station."""

    source: str
    network: str
    station: str
    location: str = ""
    channel: str = ""
    start: UTCDateTime | None = None
    end: UTCDateTime | None = None
    position: tuple[float, float, float] | None = None  # latitude, longitude, elevation in m
    azimuth: float | None = None
    dip: float | None = None
    rate: float | None = None
    # From the sampling interval to the response and any remark on it.
    response: Callable[[float], tuple[Response, str]] | None = None

    def covers(self, time: UTCDateTime) -> bool:
        """Whether `time` lies in this epoch."""
        return (self.start is None or self.start <= time) and (self.end is None or time < self.end)


@dataclass
class Findings:
    """Everything read so far."""

    records: list[Record] = field(default_factory=list)
    metadata: list[Metadata] = field(default_factory=list)
    candidates: list[Candidate] = field(default_factory=list)
    picks: list[Pick] = field(default_factory=list)
    bearings: list[Bearing] = field(default_factory=list)
    weights: dict[str, list[Weights]] = field(default_factory=dict)  # by file
    # Station metadata, to be read once it is known which channels were recorded.
    postponed: list[Callable[[Wanted], None]] = field(default_factory=list)
    aliases: dict[str, str] = field(default_factory=dict)  # trace id: the id in the metadata
    edits: list[tuple[str, UTCDateTime, Edits]] = field(default_factory=list)
    unread: dict[str, str] = field(default_factory=dict)
    remarks: dict[str, list[str]] = field(default_factory=dict)  # remark: whom it concerns
    samples: int = 0  # read so far
    simulated: bool = False

    def remark(self, text: str, subject: str = "") -> None:
        """Note an assumption or a repair, once for all the channels or files that share it."""
        subjects = self.remarks.setdefault(text, [])
        if subject:
            subjects.append(subject)


def wave_of(label: str | None) -> str | None:
    """ "P" or "S" for the label of a direct arrival (Pg, Sn, IPU0), and otherwise None."""
    text = (label or "").strip()
    if len(text) > 1 and text[0] in "IEie":
        text = text[1:]
    if text[:1].upper() in ("P", "S") and text[1:].rstrip("01234UDC+-_ ") in _BRANCHES:
        return text[0].upper()
    return None


_BRANCHES = {"", "g", "n", "b", "*", "G", "N", "B", "H", "V", "h", "v", "diff", "dif"}
