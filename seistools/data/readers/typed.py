"""Stations, picks and events in tables that users type."""

import re
from contextlib import suppress

import numpy as np
from obspy import UTCDateTime

from seistools.core.earthquake import Earthquake
from seistools.core.errors import InputError
from seistools.core.types import Floats
from seistools.data.readers.findings import Candidate, Findings, Metadata, Pick, wave_of
from seistools.data.tables import LENGTH_UNITS, NoSuchTable, Table, parse_table

_STATION = {
    "station": ("sta", "stn", "code", "station code", "station name", "kstnm", "site"),
    "network": ("net", "network code", "knetwk"),
}
_PLACE = {"latitude": ("lat", "stla", "evla"), "longitude": ("lon", "long", "lng", "stlo", "evlo")}
_CLOCK = ("year", "month", "day", "hour", "minute", "second")
_TIME = {"time": ("datetime", "origin time", "pick time", "arrival time", "utc"), "date": ()}
_SITE = {
    "elevation": ("elev", "altitude", "stel"),
    "location": ("loc",),
    "channel": ("cha", "chan"),
    "azimuth": ("cmpaz",),
    "dip": (),
}
_PICK = {"phase": ("wave", "phase hint")}
_WIDE_PICKS = {"p": ("p time", "p pick", "tp"), "s": ("s time", "s pick", "ts")}
_EVENT = {"depth": ("evdp",), "magnitude": ("mag", "mw"), "name": ("place", "region")}
# SPECFEM's STATIONS: station, network, latitude, longitude, elevation, burial.
_STATIONS_ROW = re.compile(r"\s*\w+\s+[A-Za-z0-9]{1,8}(\s+[-+]?\d*[.,]?\d+){4}\s*$")


def read(text: str, name: str, found: Findings) -> bool:
    """Add a table of stations, picks or events, if the text is one."""
    if re.match(r"#\s*(Network|EventID)\s*\|", text):  # FDSN text, which ObsPy reads
        return False
    stations, picks = ("station", "latitude", "longitude"), ("station", "phase", "time")
    layouts = (
        (_add_stations, _STATION | _PLACE | _SITE, stations),
        (_add_picks, _STATION | _PICK | _TIME, picks),
        (_add_wide_picks, _STATION | _WIDE_PICKS | {"date": ()}, ("station", "p")),
        (
            _add_events,
            _PLACE | dict.fromkeys(_CLOCK, ()) | _EVENT,
            (*_CLOCK, "latitude", "longitude", "depth"),
        ),
        (_add_events, _PLACE | _TIME | _EVENT, ("time", "latitude", "longitude", "depth")),
    )
    tables = []
    for add, columns, required in layouts:
        try:
            tables.append((add, parse_table(text, name, columns, required)))
        except NoSuchTable:
            continue
    if not tables:  # a bare "name" is a station's only where nothing says that it is an event's
        with suppress(NoSuchTable):
            named = _STATION | {"station": ("name",)} | _PLACE | _SITE
            tables.append((_add_stations, parse_table(text, name, named, stations)))
    rows = [line for line in text[:4000].splitlines()[:6] if line.strip()]
    if not tables and sum(bool(_STATIONS_ROW.match(row)) for row in rows) > len(rows) / 2:
        order = ("station", "network", "latitude", "longitude", "elevation")
        tables.append((_add_stations, parse_table(text, name, {}, order, headerless=order)))
    for add, table in tables:
        add(table, found)
    return bool(tables)


def _names(table: Table) -> list[tuple[str, str]]:
    """Network and station of each row, from two columns or from NET.STA."""
    pairs = zip(table.text("network"), table.text("station"), strict=True)
    parts = [(name.split(".") if "." in name else [net, name]) for net, name in pairs]
    return [(part[0].upper(), part[1].upper()) for part in parts]


def _coordinates(table: Table) -> tuple[Floats, Floats]:
    latitude, longitude = (
        table.numbers(name)
        * (-1 if re.fullmatch(rf"(°|deg(rees?)?/?)?{away}", table.units[name]) else 1)
        for name, away in (("latitude", "s(outh)?"), ("longitude", "w(est)?"))
    )
    if (wrong := np.flatnonzero((abs(latitude) > 90) | (abs(longitude) > 360))).size:
        raise table.error(int(wrong[0]), "latitude or longitude is out of range; are they swapped?")
    return latitude, longitude


def _add_stations(table: Table, found: Findings) -> None:
    latitude, longitude = _coordinates(table)
    elevation = table.numbers("elevation", {"": 1.0, **LENGTH_UNITS}, blank=0.0)
    # Without a dip beside it, "azimuth" is the direction from the source, not the sensor's.
    oriented = "dip" in table and "azimuth" in table
    angles = [table.numbers(name, blank=np.nan) for name in ("azimuth", "dip") if oriented]
    locations, channels = table.text("location"), table.text("channel")
    entries = []
    for row, (network, station) in enumerate(_names(table)):
        position = float(latitude[row]), float(longitude[row]), float(elevation[row])
        entries.append(Metadata(table.name, network, station, position=position))
        if oriented and np.isfinite([angles[0][row], angles[1][row]]).all():
            location = locations[row].strip("-")
            codes = location.zfill(2) if location.isdigit() else location, channels[row].upper()
            azimuth, dip = float(angles[0][row]), float(angles[1][row])
            entries.append(Metadata(table.name, network, station, *codes, azimuth=azimuth, dip=dip))
    found.metadata.extend(entries)


def _add_picks(table: Table, found: Findings) -> None:
    rows = zip(_names(table), table.text("phase"), table.times("time", "date"), strict=True)
    for names, label, time in rows:
        if time and (wave := wave_of(label)):
            found.picks.append(Pick(*names, wave, time))
        else:
            found.remark("A pick with no time, or not of direct P or S, was not used", names[1])


def _add_wide_picks(table: Table, found: Findings) -> None:
    columns = {wave: table.times(wave.lower(), "date") for wave in "PS"}
    for wave, times in columns.items():
        rows = zip(_names(table), times, strict=True)
        found.picks.extend(Pick(*names, wave, time) for names, time in rows if time)


def _origin_times(table: Table) -> list[UTCDateTime | None]:
    if "second" not in table:
        return table.times("time", "date")
    times: list[UTCDateTime | None] = []
    for row, (*whole, second) in enumerate(zip(*map(table.numbers, _CLOCK), strict=True)):
        try:
            times.append(UTCDateTime(*map(int, whole)) + second)
        except ValueError as error:
            raise table.error(row, str(error)) from None
    return times


def _add_events(table: Table, found: Findings) -> None:
    latitude, longitude = _coordinates(table)
    # Catalogues give km; a depth that no earthquake has in km can only be in m.
    unstated = 1.0 if table.numbers("depth").max() > 800 else 1e3
    depth = table.numbers("depth", {"": unstated, **LENGTH_UNITS})
    if not table.units["depth"]:
        found.remark(
            f"Depths with no unit were read as {'m' if unstated == 1 else 'km'}", table.name
        )
    sizes, names = table.numbers("magnitude", blank=np.nan), table.text("name")
    events = []
    for row, time in enumerate(_origin_times(table)):
        size = None if np.isnan(sizes[row]) else float(sizes[row])
        place = float(latitude[row]), float(longitude[row]), float(depth[row])
        try:
            events.append(Earthquake(time or "", *place, size, name=names[row]))
        except InputError as error:
            raise table.error(row, str(error).rstrip(".")) from None
    found.candidates.extend(Candidate(event, table.name) for event in events)
