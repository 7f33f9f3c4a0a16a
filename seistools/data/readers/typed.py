"""Stations, picks and events in tables that users type."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

import numpy as np
from obspy import UTCDateTime

from seistools.core.earthquake import Earthquake
from seistools.core.errors import InputError
from seistools.core.geometry import METRES_PER_DEGREE
from seistools.core.text import list_some
from seistools.data.readers.findings import (
    AUTOMATIC,
    Bearing,
    Candidate,
    Findings,
    Metadata,
    Pick,
    wave_of,
)
from seistools.data.tables import (
    ANGLE_UNITS,
    LENGTH_UNITS,
    PLACE_COLUMNS,
    NoSuchTable,
    RowError,
    Table,
    parse_table,
)

Columns = Mapping[str, Sequence[str]]
Layout = tuple[Callable[[Table, Findings], None], Columns, Sequence[str]]

_STATION = {
    "station": ("sta", "stn", "code", "station code", "station name", "kstnm", "site"),
    "network": ("net", "network code", "knetwk"),
}
# Automatic pickers name the whole sensor, as in GR.BFO..HH.
_TRACE = {"station": ("station id", "trace id", "seed id", "id")}
_DATE = {"year": ("years", "yr", "yyyy"), "month": ("months", "mo", "mon"), "day": ("days", "dy")}
_CLOCK = _DATE | {
    "hour": ("hours", "hr"),
    "minute": ("minutes", "min", "mi", "mn"),
    "second": ("seconds", "sec"),
}
_TIME = {
    "time": (
        *("datetime", "origin time", "utc"),
        *("pick time", "arrival time", "phase time", "peak time", "timestamp"),
    ),
    "date": (),
}
_SITE = {
    "elevation": ("elev", "altitude", "stel"),
    "location": ("loc",),
    "channel": ("cha", "chan"),
    "azimuth": ("cmpaz",),
    "dip": (),
}
_BEARING = {"distance": ("dist", "gcarc", "epicentral distance"), "azimuth": ("az",)}
_ARCS = LENGTH_UNITS | {u: f * METRES_PER_DEGREE for u, f in ANGLE_UNITS.items() if u}
_SCORE = {"score": ("phase score", "probability", "prob", "peak value")}
_PHASE = {"phase": ("wave", "phase hint", "phase type")}
_WIDE_PICKS = {
    **{w: (f"{w} time", f"{w} pick", f"t{w}", f"{w} arrival time") for w in "ps"},
    **{f"{wave} score": (f"{wave} probability",) for wave in "ps"},
    "date": (),
}
_MAGNITUDES = {"mw": (), "magnitude": ("mag",), "ml": (), "ms": (), "mb": (), "md": ()}
_EVENT = _MAGNITUDES | {"depth": ("evdp", "dep"), "name": ("place", "region", "region name")}
_MOST_BAD_ROWS = 20
# SPECFEM's STATIONS: station, network, latitude, longitude, elevation, burial.
_STATIONS_ROW = re.compile(r"\s*\w+\s+[A-Za-z0-9]{1,8}(\s+[-+]?\d*[.,]?\d+){4}\s*$")


def read(text: str, name: str, found: Findings) -> bool:
    """Add a table of stations, picks or events, if the text is one."""
    if re.match(r"#\s*(Network|EventID)\s*\|", text):  # FDSN text, which ObsPy reads
        return False
    tables: dict[Callable[[Table, Findings], None], Table] = {}
    for add, columns, required in _layouts():
        # A bare "name" is a station's only where nothing says that it is an event's.
        is_last_resort = columns.get("station") == ("name",) or add is _add_bearings
        if add not in tables and not (tables and is_last_resort):
            with suppress(NoSuchTable):
                tables[add] = parse_table(text, name, columns, required)
    rows = [line for line in text[:4000].splitlines()[:6] if line.strip()]
    if not tables and sum(bool(_STATIONS_ROW.match(row)) for row in rows) > len(rows) / 2:
        order = ("station", "network", "latitude", "longitude", "elevation")
        tables[_add_stations] = parse_table(text, name, {}, order, headerless=order)
    for add, table in tables.items():
        _add_sound_rows(add, table, found)
    ignored = [table.ignored for table in tables.values()] or [[]]
    if unused := [cell for cell in ignored[0] if all(cell in others for others in ignored)]:
        found.remark(f"These columns of {name} were not used: {list_some(unused, 20)}")
    return bool(tables)


def _add_sound_rows(add: Callable[[Table, Findings], None], table: Table, found: Findings) -> None:
    """A bad row costs only itself. More than a third of them put the whole table in doubt."""
    errors: dict[str, RowError] = {}
    for _ in range(1 + min(len(table) // 3, _MOST_BAD_ROWS)):
        try:
            add(table, found)
        except RowError as error:
            errors[f"{table.name}, line {table.lines[error.row]}"] = error
            table = table.without(error.row)
        else:
            for line, why in errors.items():
                found.unread[line] = f"unusable{str(why).removeprefix(line)}"
            return
    raise next(iter(errors.values()))


def _layouts() -> Iterator[Layout]:
    """Each kind of table, and its spellings from the plainest."""
    place = "latitude", "longitude"
    yield _add_stations, _STATION | PLACE_COLUMNS | _SITE, ("station", *place)
    for station in (_STATION, _TRACE):
        for phase in (_PHASE, {"phase": ("type",)}):
            yield _add_picks, station | phase | _TIME | _SCORE, ("station", "phase", "time")
    yield _add_wide_picks, _STATION | _WIDE_PICKS, ("station", "p")
    yield _add_events, PLACE_COLUMNS | _CLOCK | _EVENT, (*_CLOCK, *place, "depth")
    by_day = {**PLACE_COLUMNS, **_DATE, "time": (), **_EVENT}
    yield _add_events, by_day, (*_DATE, "time", *place, "depth")
    for time in (_TIME, {"time": ("date",)}):
        yield _add_events, {**PLACE_COLUMNS, **time, **_EVENT}, ("time", *place, "depth")
    yield (
        _add_stations,
        _STATION | {"station": ("name",)} | PLACE_COLUMNS | _SITE,
        ("station", *place),
    )
    yield _add_bearings, _STATION | _BEARING, ("station", "distance", "azimuth")


def _names(table: Table) -> list[tuple[str, str]]:
    """Network and station of each row, from two columns or from NET.STA."""
    names = (unicodedata.normalize("NFKC", name).strip(".") for name in table.text("station"))
    pairs = zip(table.text("network"), names, strict=True)
    parts = [(name.split(".") if "." in name else [net, name]) for net, name in pairs]
    return [(part[0].upper(), part[1].upper()) for part in parts]


def _add_stations(table: Table, found: Findings) -> None:
    latitude, longitude = table.coordinates()
    elevation = table.numbers("elevation", {"": 1.0, **LENGTH_UNITS}, blank=0.0)
    # Without a dip beside it, "azimuth" is the direction from the source, not the sensor's.
    oriented = "dip" in table and "azimuth" in table
    angles = [table.numbers(name, ANGLE_UNITS, np.nan) for name in ("azimuth", "dip") if oriented]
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


def _add_bearings(table: Table, found: Findings) -> None:
    paths = table.numbers("distance", _ARCS), table.numbers("azimuth", ANGLE_UNITS)
    for names, distance, azimuth in zip(_names(table), *paths, strict=True):
        found.bearings.append(Bearing(*names, float(distance), float(azimuth)))


def _add_picks(table: Table, found: Findings) -> None:
    times, ranks = table.times("time", "date"), _ranks(table, "score")
    for names, label, time, rank in zip(
        _names(table), table.text("phase"), times, ranks, strict=True
    ):
        if time and (wave := wave_of(label)):
            found.picks.append(Pick(*names, wave, time, rank))
        else:
            found.remark("A pick with no time, or not of direct P or S, was not used", names[1])


def _add_wide_picks(table: Table, found: Findings) -> None:
    columns = {wave: table.times(wave, "date") for wave in "ps"}
    for wave, times in columns.items():
        rows = zip(_names(table), times, _ranks(table, f"{wave} score"), strict=True)
        found.picks.extend(Pick(*at, wave.upper(), time, rank) for at, time, rank in rows if time)


def _ranks(table: Table, column: str) -> list[float]:
    """A picker's surest pick comes first, but after any that a person made."""
    scores = table.numbers(column, blank=np.nan)
    return np.nan_to_num(AUTOMATIC + 1 / (2 + abs(scores))).tolist()


def _origin_times(table: Table) -> list[UTCDateTime | None]:
    if "second" not in table:
        if "year" in table:
            days = zip(*map(table.text, _DATE), table.text("time"), strict=True)
            texts = [t if len(t) > 15 else f"{y:0>4}-{m}-{d} {t}" for y, m, d, t in days]
            table = replace(table, cells={"time": texts})
        return table.times("time", "date")
    times: list[UTCDateTime | None] = []
    fractions = table.numbers("ms", blank=0.0) / 1e3 * _has_milliseconds(table)
    for row, (*whole, second) in enumerate(zip(*map(table.numbers, _CLOCK), strict=True)):
        try:
            times.append(UTCDateTime(*map(int, whole)) + second + fractions[row])
        except ValueError as error:
            raise table.error(row, str(error)) from None
    return times


def _has_milliseconds(table: Table) -> bool:
    """Whole numbers under "ms", just after the seconds, are no surface-wave magnitudes."""
    follows = ("second", "ms") in pairwise(table.cells)
    return follows and all(map(str.isdigit, table.text("second") + table.text("ms")))


def _add_events(table: Table, found: Findings) -> None:
    latitude, longitude = table.coordinates(blank=np.nan)
    # Catalogues give km; a depth that no earthquake has in km can only be in m.
    unstated = 1.0 if table.numbers("depth", blank=0.0).max() > 800 else 1e3
    depth = table.numbers("depth", {"": unstated, **LENGTH_UNITS}, blank=np.nan)
    if not table.units["depth"]:
        found.remark(
            f"Depths with no unit were read as {'m' if unstated == 1 else 'km'}", table.name
        )
    scales = [column for column in _MAGNITUDES if column != "ms" or not _has_milliseconds(table)]
    sizes = np.array([table.numbers(column, blank=np.nan) for column in scales]).T
    names, events, failures = table.text("name"), [], []
    for row, time in enumerate(_origin_times(table)):
        # Catalogues write 0, -9.9 or -999 for a scale that was not measured.
        size = min((float(m) for m in sizes[row] if m > -9), key=lambda m: m == 0, default=None)
        place = float(latitude[row]), float(longitude[row]), float(depth[row])
        try:
            if np.isnan(place).any():
                raise InputError("its latitude, longitude or depth is empty")
            events.append(Earthquake(time or "", *place, size, name=names[row]))
        except InputError as error:
            failures.append(table.error(row, str(error).rstrip(".")))
    if not events:
        raise failures[0]
    if failures:
        found.unread[table.name] = f"an event was not used: {failures[0]}"
    found.candidates.extend(Candidate(event, table.name) for event in events)
