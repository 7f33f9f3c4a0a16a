"""Where each channel points, and what to do when a sensor's directions cannot all be true."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from seistools.core.geometry import GreatCircle
from seistools.data.assembly.identity import Codes
from seistools.data.motion import direction
from seistools.data.readers.findings import Findings
from seistools.data.station import Channel

_BY_LETTER = {"N": 0.0, "E": 90.0}
_LEAST_VOLUME = 0.98  # between three unit axes, when one is about 10° askew


def checked_orientations(channels: Sequence[Channel], found: Findings) -> list[Channel]:
    """The channels, with directions that contradict their names and each other put right."""
    sensors: dict[str, list[Channel]] = {}
    for channel in channels:
        sensors.setdefault(channel.sensor, []).append(channel)
    mended = {c.id: c for group in sensors.values() for c in _mended(group, found)}
    return [mended[channel.id] for channel in channels]


def _mended(sensor: list[Channel], found: Findings) -> list[Channel]:
    known = [c for c in sensor if c.azimuth is not None and c.dip is not None]
    axes = [direction(c.azimuth or 0, c.dip or 0) for c in known]
    if len(axes) == 3 and (volume := abs(np.linalg.det(axes))) > 0.5:
        if volume < _LEAST_VOLUME:
            found.remark("The components are not at right angles by their metadata", known[0].id)
        return sensor  # crossed cables are real, and such metadata describe them
    sensor = [_levelled(channel, found) for channel in sensor]
    level = [c for c in sensor if c.id[-1] in "NE12" and c.azimuth is not None]
    if len(level) != 2 or abs(np.sin(np.radians(np.ptp([c.azimuth or 0 for c in level])))) > 0.5:
        return sensor
    # Zeros are what programs write for azimuths that nobody gave.
    is_unset = not any(channel.azimuth for channel in level) and level[0].id[-1] in "NE"
    outcome = "N and E were taken at their word" if is_unset else "their orientation is unknown"
    nearly = "nearly " * (level[0].azimuth != level[1].azimuth)
    found.remark(f"Both horizontals have {nearly}one azimuth, so {outcome}", level[0].id)
    return [
        replace(c, azimuth=_BY_LETTER.get(c.id[-1]) if is_unset else None) if c in level else c
        for c in sensor
    ]


def _levelled(channel: Channel, found: Findings) -> Channel:
    """SAC counts from straight up, and its inclinations are often written as dips."""
    letter, dip = channel.id[-1], channel.dip
    if letter == "Z" and dip is not None and abs(np.sin(np.radians(dip))) < 0.1:
        # A dip of +1.57 is in radians; anything else so level is an inclination.
        is_down = abs(dip) > 90 or abs(dip - np.pi / 2) < 0.01
        way = "down" if is_down else "up"
        found.remark(f"A vertical with a dip of {dip:g}° was taken to point {way}", channel.id)
        return replace(channel, dip=90.0 if is_down else -90.0, azimuth=0.0)
    if letter in "NERT12" and dip is not None and abs(dip) == 90:
        found.remark("A horizontal with a dip of 90° was taken to be level", channel.id)
        return replace(channel, dip=0.0)
    return channel


def complete_orientation(
    codes: Codes, azimuth: float | None, dip: float | None, path: GreatCircle, found: Findings
) -> tuple[float | None, float | None]:
    """Fall back on the component's letter only for what no metadata give."""
    letter = codes.channel[-1]
    if dip is None and letter in "ZNERT12":
        dip = -90.0 if letter == "Z" else 0.0
    if dip is not None and abs(dip) == 90 and letter not in "NERT":
        return azimuth or 0.0, dip
    # ObsPy rotates to R and T without touching cmpaz, which then still says north and east.
    if letter in "RT":
        geometric = (path.back_azimuth + (180 if letter == "R" else 270)) % 360
        if azimuth is None or azimuth == (0 if letter == "R" else 90):
            return geometric, dip
        if abs(np.sin(np.radians(azimuth - geometric))) > 0.17:
            found.remark("R and T point over 10° off the path by cmpaz, which was used", str(codes))
    if azimuth is None and letter in "NE":
        found.remark("No orientation is given, so N and E were taken at their word", str(codes))
        return (0.0 if letter == "N" else 90.0), dip
    return azimuth, dip
