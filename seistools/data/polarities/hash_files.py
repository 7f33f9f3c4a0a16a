"""The fixed-column files of HASH 1.2 (Hardebeck & Shearer 2002)."""

import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np
from obspy import UTCDateTime

from seistools.core.earthquake import Earthquake
from seistools.core.errors import InputError
from seistools.core.geometry import great_circle
from seistools.core.types import PathLike
from seistools.data.polarities.readings import EMERGENT_WEIGHT, Polarities, Reading, polarity_sign
from seistools.data.tables import read_text
from seistools.earth.layered_model import LayeredModel

Locate = Callable[[str], tuple[float, float] | None]

# Widths of year to minute, second, latitude (°, hemisphere, ′), longitude likewise, and depth;
# then where the magnitude, the depth error and the identifier lie.
_WITH_ANGLES = (2, 2, 2, 2, 2, 4, 2, 1, 4, 3, 1, 4, 5), (34, 36), (84, 88), (122, 138)
_WITHOUT_ANGLES = (4, 2, 2, 2, 2, 5, 2, 1, 5, 3, 1, 5, 5), (139, 143), (94, 99), (149, 165)
_FIVE_LETTERS = (4, 2, 2, 2, 2, 4, 2, 1, 4, 3, 1, 4, 5), (147, 150), (0, 0), (130, 146)
_EVENT_LINE = re.compile(r"[ \d]\d[ \d]{8}[ \d.]{6,9}[ NS][ \d.]{7,8}[ EW][ \d.-]{9}")


def is_phase_file(text: str) -> bool:
    """Whether the text opens with a HASH event line."""
    return bool(_EVENT_LINE.match(text.lstrip("\r\n")))


def parse_phases(text: str, name: str, locate: Locate) -> dict[str, Polarities]:
    """Every event by its identifier, with angles, or with station codes of four or five letters."""
    events = {}
    for block in _blocks(text):
        number, line = block[0]
        try:
            layout = _layout(line, block[-1][1])
            key, event, depth_error = _event(line, layout)
            width = 5 if layout is _FIVE_LETTERS else 4
            readings, skipped = [], {}
            for number, line in block[1:]:  # noqa: B007 (the error below names the line)
                if layout is _WITH_ANGLES:
                    reading = _with_angles(line)
                elif width == 5 and line[14] != "P":
                    continue
                else:
                    reading = _with_codes(line[:width].strip(), line, event, locate)
                if isinstance(reading, str):
                    skipped[line[:width].strip()] = reading
                else:
                    readings.append(reading)
            details = {"event": event, "depth_error": depth_error, "skipped": skipped}
            events[key or str(event.time)] = Polarities.from_readings(readings, **details)
        except ValueError as error:
            raise InputError(f"{name}, line {number}: not a HASH phase line ({error}).") from None
    return events


def read_reversals(path: PathLike) -> list[tuple[str, int, int]]:
    """Station, first and last day (as YYYYMMDD) of reversed wiring."""
    spans = []
    for number, line in enumerate(read_text(path).splitlines(), start=1):
        if not (fields := re.sub(r"^(\S{5})(\d{8}\s)", r"\1 \2", line).split()):
            continue
        if len(fields) < 3 or not all(re.fullmatch(r"0|\d{8}", day) for day in fields[1:3]):
            raise InputError(
                f"{Path(path).name}, line {number}: give a station, then the first and last day of "
                "its reversal as YYYYMMDD, or 0 for an open end."
            )
        spans.append((fields[0], int(fields[1]), int(fields[2]) or 99999999))
    return spans


def read_ratios(path: PathLike, corrections: PathLike | None) -> dict[str, list[tuple[str, float]]]:
    """Station and S/P by event, where both waves are over three times the noise before them."""
    sites = None if corrections is None else _site_corrections(corrections)
    events: dict[str, list[tuple[str, float]]] = {}
    ratios = None
    for number, line in enumerate(read_text(path).splitlines(), start=1):
        if len(fields := line.split()) == 2 and fields[1].isdigit():
            ratios = events.setdefault(fields[0], [])
        elif fields:
            try:
                *_, p_noise, s_noise, p, s = numbers = [float(field) for field in fields[3:]]
                if ratios is None or len(numbers) != 6 or not np.isfinite(numbers).all():
                    raise ValueError
            except ValueError:
                raise InputError(
                    f"{Path(path).name}, line {number}: after an event and its count, give "
                    "station, channel, network, two angles, the noise before P and S, and their "
                    "amplitudes."
                ) from None
            site = 0.0 if sites is None else sites.get(_channel(*fields[:2]))
            if site is not None and p and s and abs(p) >= 3 * p_noise and abs(s) >= 3 * s_noise:
                ratios.append((fields[0], abs(s / p) / 10**site))
    return events


def _site_corrections(path: PathLike) -> dict[tuple[str, str], float]:
    try:
        rows = filter(None, map(str.split, read_text(path).splitlines()))
        return {_channel(code, channel): float(value) for code, channel, _, value in rows}
    except ValueError:
        text = "each row needs a station, channel, network and correction."
        raise InputError(f"{Path(path).name}: {text}") from None


def _channel(code: str, channel: str) -> tuple[str, str]:
    """Southern California's short-period channels began with V, and later with E."""
    return code, re.sub("^V", "E", channel[:2])


def parse_stations(text: str) -> dict[str, tuple[float, float]]:
    """Latitude and longitude by station code, from either of HASH's station lists."""
    # The list with five-letter codes puts the network first, and the latitude in column 61.
    five = re.compile(r"\w[\w ]  (\w+)\b.*(?<=^.{60})( *-?\d+\.\d{5}) +(-?\d+\.\d{5}) ")
    four = re.compile(r"(\S+).{36,}? (-?\d+\.\d+) +(-?\d+\.\d+) ")
    places = (five.match(row) or four.match(row) for row in text.splitlines())
    return {place[1]: (float(place[2]), float(place[3])) for place in places if place}


def read_velocities(path: PathLike) -> LayeredModel:
    """HASH's table of depth (km) and P speed (km/s), as layers about 500 m thick; Vs = Vp/√3."""
    try:
        depth, vp = 1e3 * np.loadtxt(read_text(path).splitlines(), usecols=(0, 1), ndmin=2).T
    except ValueError:
        raise InputError(f"{Path(path).name} must hold depth in km and P speed in km/s.") from None
    tops = np.unique(np.append(np.arange(0, depth[-1], 500), depth[depth >= 0]))
    speed = np.interp(np.append((tops[1:] + tops[:-1]) / 2, tops[-1]), depth, vp)
    return LayeredModel(np.diff(tops), speed, speed / np.sqrt(3), name=Path(path).name)


def _blocks(text: str) -> Iterator[Sequence[tuple[int, str]]]:
    """The numbered lines of each event. A line with no station ends one."""
    block: list[tuple[int, str]] = []
    for number, line in enumerate([*text.splitlines(), ""], start=1):
        if line[:4].strip():
            block.append((number, line.ljust(165)))
        elif block:
            yield block
            block = []


def _fortran(text: str, decimals: int = 0, blank: float = 0.0) -> float:
    """A field with its decimal point written or implied."""
    if not text.strip():
        return blank
    return float(text) if "." in text else int(text) / 10**decimals


def _layout(event_line: str, last_line: str) -> tuple:
    if event_line[14] == ".":
        return _WITHOUT_ANGLES
    # Only this layout has both a year of four digits and a channel code in columns 10 to 12.
    has_channel = last_line is event_line or re.match(r".{7}  [A-Z]\w\w ", last_line)
    has_century = re.match(r"(19|20)\d\d[ 01]\d", event_line)
    return _FIVE_LETTERS if has_channel and has_century else _WITH_ANGLES


def _event(line: str, layout: tuple) -> tuple[str, Earthquake, float]:
    widths, *spans = layout
    fields = [line[end - width : end] for width, end in zip(widths, np.cumsum(widths), strict=True)]
    size, depth_error, key = (line[start:end].strip() for start, end in spans)
    year, month, day, hour, minute = (int(_fortran(text)) for text in fields[:5])
    year += 0 if year > 99 else 1900 if year >= 50 else 2000
    time = UTCDateTime(year, month, day, hour, minute) + _fortran(fields[5], 2)
    latitude, longitude = (_fortran(fields[i]) + _fortran(fields[i + 2], 2) / 60 for i in (6, 9))
    event = Earthquake(
        time,
        -latitude if fields[7] == "S" else latitude,
        longitude if fields[10] == "E" else -longitude,
        1e3 * _fortran(fields[12], 2),
        _fortran(size, 2 if layout is _FIVE_LETTERS else 1) if size else None,
        name=key,
    )
    return key, event, 1e3 * _fortran(depth_error, 2)


def _with_angles(line: str) -> Reading | str:
    quality = int(_fortran(line[7]))
    if quality > 1:
        return f"its pick has quality {quality}, worse than 1"
    takeoff, azimuth, takeoff_error, azimuth_error = (
        _fortran(line[start : start + 3], blank=np.nan) for start in (62, 75, 79, 83)
    )
    distance, weight = 1e3 * _fortran(line[58:62], 1, np.nan), EMERGENT_WEIGHT**quality
    sign, errors = polarity_sign(line[6]), (azimuth_error, takeoff_error)
    return Reading(line[:4].strip(), sign, azimuth, takeoff, distance, weight, *errors)


def _with_codes(code: str, line: str, event: Earthquake, locate: Locate) -> Reading | str:
    if (place := locate(code)) is None:
        return "its position is unknown: pass stations="
    path = great_circle(event.latitude, event.longitude, *place)
    weight = 1.0 if line[13] in "Ii" else EMERGENT_WEIGHT
    return Reading(code, polarity_sign(line[15]), path.azimuth, np.nan, path.distance, weight)
