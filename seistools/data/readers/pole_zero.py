"""Pole-zero files: SAC's, with or without a comment header and of any epochs, and ISOLA's."""

import re
from functools import partial
from pathlib import PurePosixPath

import numpy as np
from obspy import UTCDateTime

from seistools.core.errors import InputError
from seistools.core.types import Complexes, Floats
from seistools.core.units import parse_motion_units
from seistools.data.readers.findings import BadResponse, Findings, Metadata, Wanted
from seistools.data.response import Response
from seistools.data.station import is_accelerometer

_KEYWORD = re.compile(r"(?im)^\s*(ZEROS|POLES)\s+\d+\s*$")
_NAMED_ID = re.compile(
    r"(?:^|[._])([A-Z0-9]{0,2})[._]([A-Z0-9]{1,5})[._]"
    r"(?:([A-Z][A-Z][A-Z0-9])(?:_([A-Z0-9]{2})(?![A-Z0-9]))?|([A-Z0-9-]{0,2})[._]([A-Z]{2}[A-Z0-9]))"
    r"(?![A-Z0-9])"
)
_NAMED_TIME = re.compile(r"(\d{4})\.(\d{3})\.(\d\d)\.(\d\d)\.(\d\d)")


def read(text: str, name: str, found: Findings) -> bool:
    """Add the file's responses, if it is a pole-zero file."""
    if not _KEYWORD.search(text[:6000]):
        return False
    for header, numbers in _blocks(text):
        network, station, location, channel = _identity(header, name)
        start, end = _epoch(header, name)
        latitude, longitude, elevation, azimuth, dip = (
            _number(header.get(key))
            for key in ("latitude", "longitude", "elevation", "azimuth", "dip")
        )
        position = None
        if latitude is not None and longitude is not None:
            position = latitude, longitude, elevation or 0.0
        # Writers give SEED's dip or SAC's inclination. For a vertical the two never collide.
        is_vertical = channel.endswith("Z") or dip in (-90, 180)
        up = (
            {-90.0: -90.0, 0.0: -90.0, 90.0: 90.0, 180.0: 90.0}.get(dip)
            if is_vertical and dip is not None
            else None
        )
        unit = header.get("input unit") or header.get("input units") or "m"
        response = partial(_response, numbers, unit, channel)
        found.metadata.append(
            Metadata(
                name, network, station, location, channel, start, end, position, azimuth, up,
                response=response,
            )
        )  # fmt: skip
    return True


def read_isola(text: str, name: str, found: Findings) -> bool:
    """Add an ISOLA file's response: A0, m/s per count, then zeros and poles for velocity."""
    if not re.match(r"(?i)\s*A0\s+\S+\s+count-+>m/s", text):
        return False
    if not (named := re.fullmatch(r"(\w+?)\w\w([ZNE12])", PurePosixPath(name).stem.upper())):
        raise InputError("an ISOLA pole-zero file must be named like ANMOBHZ.pz")
    words = text.split()
    numbers = {"CONSTANT": [complex(float(words[1]) / float(words[3]))]}
    at = 4
    for key in ("ZEROS", "POLES"):
        end = at + 2 + 2 * int(words[at + 1])
        numbers[key] = list(np.array(words[at + 2 : end], dtype=float).view(complex))
        at = end

    def attach(wanted: Wanted) -> None:
        # ISOLA writes BH whatever the sensor, so the name can tell only one sensor's component.
        codes = {code for code in wanted.get(named[1], ()) if code.endswith(named[2])}
        code = codes.pop() if len(codes) == 1 else named[0][-3:]
        traces = (record.trace.stats for record in found.records)
        places = {t.location for t in traces if (t.station.upper(), t.channel) == (named[1], code)}
        location = places.pop() if len(places) == 1 else ""
        response = partial(_response, numbers, "m/s", code)
        found.metadata.append(Metadata(name, "", named[1], location, code, response=response))

    found.postponed.append(attach)
    return True


def _blocks(text: str) -> list[tuple[dict[str, str], dict[str, list[complex]]]]:
    blocks: list[tuple[dict[str, str], dict[str, list[complex]]]] = [({}, {})]
    section, filled = "", 0
    for line in filter(None, map(str.strip, text.splitlines())):
        words = line.upper().split()
        if (line[0] in "*#" and blocks[-1][1]) or words[0] in blocks[-1][1]:
            blocks.append(({}, {}))
        header, numbers = blocks[-1]
        if line[0] in "*#":
            key, _, value = line[1:].partition(":")
            header[re.sub(r"\(.*\)", "", key).strip().lower()] = value.strip()
        elif words[0] in ("ZEROS", "POLES"):
            # Zeros that are counted but not listed lie at the origin.
            section, filled = words[0], 0
            numbers[section] = [0j] * min(int(words[1]), 200)
        elif words[0] == "CONSTANT":
            numbers["CONSTANT"] = [complex(float(words[1]))]
        else:
            numbers[section][filled] = complex(float(words[0]), float(words[1]))
            filled += 1
    return [block for block in blocks if block[1]]


def _identity(header: dict[str, str], name: str) -> tuple[str, str, str, str]:
    channel = header.get("channel") or header.get("component")
    if header.get("station") and channel:
        location = header.get("location", "").strip("-_")
        return header.get("network", ""), header["station"], location, channel
    stem = re.sub(r"^(SAC)?[._]?PZS?[._]", "", PurePosixPath(name).name.upper())
    if not (match := _NAMED_ID.search(stem)):
        raise InputError(
            "a pole-zero file with no header must be named like SAC_PZs_IU_ANMO_BHZ_00"
        )
    return match[1], match[2], (match[4] or match[5] or "").strip("-"), match[3] or match[6]


def _epoch(header: dict[str, str], name: str) -> tuple[UTCDateTime | None, UTCDateTime | None]:
    # rdseed's file names hold the channel's epoch, where its headers may hold the station's.
    if len(named := _NAMED_TIME.findall(name)) == 2:
        first, last = (_time("{},{},{}:{}:{}".format(*parts)) for parts in named)
        return first, last
    return _time(header.get("start", "")), _time(header.get("end", ""))


def _time(text: str) -> UTCDateTime | None:
    try:
        if match := re.match(r"(\d{4}),(\d{3}),?(\d*):?(\d*):?(\d*)", text):
            year, day, hour, minute, second = (int(part or 0) for part in match.groups())
            return UTCDateTime(year, 1, 1) + ((day - 1) * 24 + hour) * 3600 + minute * 60 + second
        return UTCDateTime(text) if text[:1].isdigit() else None
    except (ValueError, TypeError):
        return None


def _number(text: str | None) -> float | None:
    try:
        return float((text or "").split()[0])
    except (ValueError, IndexError):
        return None


def _response(
    numbers: dict[str, list[complex]], unit: str, channel: str, dt: float
) -> tuple[Response, str]:
    try:
        factor, order = parse_motion_units(unit)
    except InputError:
        raise BadResponse(f"the response's input unit {unit!r} is not ground motion") from None
    constant = numbers.get("CONSTANT", [1])[0]
    if 0 in numbers.get("POLES", []):
        raise BadResponse("the pole-zero file lists fewer poles than it counts")

    def per_metre(frequency: Floats) -> Complexes:
        s = 2j * np.pi * frequency
        zeros, poles = (
            np.prod(s[:, None] - numbers.get(k, []), axis=1) for k in ("ZEROS", "POLES")
        )
        return constant / factor * s**order * zeros / poles

    sensed = 2 if is_accelerometer(channel) else 1
    response = Response.tabulate(per_metre, dt, sensed, "poles and zeros")
    if constant in (0, 1) or response.sensitivity * factor < (2 if factor == 1 else 0):
        raise BadResponse("the response has poles and zeros but no gain")
    return response, ""
