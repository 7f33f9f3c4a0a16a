"""The site, origin and arrival tables of a CSS 3.0 database."""

import re

from obspy import UTCDateTime

from seistools.core.earthquake import Earthquake
from seistools.data.readers.findings import Candidate, Findings, Metadata, Pick, wave_of

_REAL, _EPOCH, _DAY = r"-?\d+\.\d+", r"-?\d{6,10}\.\d+", r"(?:\d{7}|-1)"
_SITE = re.compile(rf"(\S+) +({_DAY}) +({_DAY}) +({_REAL}) +({_REAL}) +({_REAL})\s")
_ORIGIN = re.compile(rf" *({_REAL}) +({_REAL}) +({_REAL}) +({_EPOCH}) +-?\d+ +-?\d+ +{_DAY}\s")
_ARRIVAL = re.compile(rf"(\S+) +({_EPOCH}) +-?\d+ +{_DAY} +-?\d+ +-?\d+ +\S+ +(\S+)")


def read(text: str, name: str, found: Findings) -> bool:
    """Add the rows of a table, if it is one of the three."""
    first = text.lstrip("\n")[:400]
    if _SITE.match(first):
        for row in _matches(_SITE, text):
            position = float(row[4]), float(row[5]), float(row[6]) * 1e3
            start, end = _day(row[2]), _day(row[3])
            epoch = start, end and end + 86400
            found.metadata.append(Metadata(name, "", row[1], "", "", *epoch, position))
    elif _ORIGIN.match(first):
        for row in _matches(_ORIGIN, text):
            place = float(row[1]), float(row[2]), float(row[3]) * 1e3
            event = Earthquake(UTCDateTime(float(row[4])), *place, _magnitude(row.string))
            found.candidates.append(Candidate(event, name))
    elif _ARRIVAL.match(first):
        for row in _matches(_ARRIVAL, text):
            if wave := wave_of(row[3]):
                found.picks.append(Pick("", row[1], wave, UTCDateTime(float(row[2]))))
    else:
        return False
    return True


def _matches(pattern: re.Pattern[str], text: str) -> list[re.Match[str]]:
    return [row for line in text.splitlines() if (row := pattern.match(line + "\n"))]


def _day(text: str) -> UTCDateTime | None:
    return None if text == "-1" else UTCDateTime(int(text[:4]), 1, 1) + (int(text[4:]) - 1) * 86400


def _magnitude(line: str) -> float | None:
    """The largest of mb, Ms and ML. Each is followed by its id, and -999 is missing."""
    sizes = [float(size) for size in re.findall(r"(?<= )(-?\d\.\d\d) +-?\d+(?= )", line)]
    return max(sizes, default=None)
