"""HYPO71 summary lines and phase cards (Lee & Lahr 1975)."""

import re

from obspy import UTCDateTime

from seistools.core.earthquake import Earthquake
from seistools.data.readers.findings import Candidate, Findings, Pick

_DECIMAL = r"\d{0,3}\.\d+"
_SUMMARY = re.compile(
    rf"^ ?(?P<date>(\d\d)?[ \d]\d[ \d]\d[ \d]\d) (?P<hour>[ \d]\d) ?(?P<minute>[ \d]\d) *"
    rf"(?P<second>{_DECIMAL}) +(?P<lat>\d\d?)(?P<ns>[-NSns ]) ?(?P<lat_minutes>{_DECIMAL}) +"
    rf"(?P<lon>\d{{1,3}})(?P<ew>[-EWew ]) ?(?P<lon_minutes>{_DECIMAL}) +(?P<depth>-?{_DECIMAL})"
    r"(?P<rest>.*)$",
    re.M,
)
_CARD = re.compile(r"^(?P<station>\S.{3})[ IEie][Pp].[ \d].(?P<minute>[ \d]{10})[ \d.]{5}.*$", re.M)


def read_hypocentres(text: str, name: str, found: Findings) -> bool:
    """Add the events of a summary file, if it is one."""
    lines = list(_SUMMARY.finditer(text))
    for line in lines:
        minute = _minute(line["date"][-6:] + line["hour"] + line["minute"])
        latitude = int(line["lat"]) + float(line["lat_minutes"]) / 60
        longitude = int(line["lon"]) + float(line["lon_minutes"]) / 60
        sizes = re.findall(r"(?<!\d)-?\d\.\d+", line["rest"][:14])
        event = Earthquake(
            minute + float(line["second"]),
            -latitude if line["ns"] in "Ss" else latitude,
            -longitude if line["ew"] in "Ww" else longitude,
            float(line["depth"]) * 1e3,
            float(sizes[0]) if sizes else None,
        )
        unsigned = not line["ns"].isalpha(), not line["ew"].isalpha()
        found.candidates.append(Candidate(event, name, unsigned=unsigned))
    if lines:
        read_phases(text, name, found)
    return bool(lines)


def read_phases(text: str, name: str, found: Findings) -> bool:
    """Add the picks of a phase file, if it is one.

    Weight 4 keeps a pick out of the location; it still marks the arrival, so it is read.
    """
    cards = [card for card in _CARD.finditer(text) if card["minute"].strip()]
    for card in cards:
        minute, line = _minute(card["minute"]), card[0]
        for wave, field in (("P", line[19:24]), ("S", line[31:36])):
            if field.strip(" 0."):
                seconds = float(field) if "." in field else float(field) / 100
                found.picks.append(Pick("", card["station"].strip(), wave, minute + seconds))
    return bool(cards)


def _minute(digits: str) -> UTCDateTime:
    year, month, day, hour, minute = (int(digits[i : i + 2]) for i in range(0, 10, 2))
    return UTCDateTime(year + (1900 if year >= 60 else 2000), month, day, hour, minute)
