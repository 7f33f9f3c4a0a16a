"""Read first motions from a table, QuakeML, a HASH phase file or a FOCMEC listing."""

import io
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from obspy import Catalog, Inventory, read_events, read_inventory
from obspy.core.event import Event

from seistools.core.errors import InputError, require_positive
from seistools.core.geometry import METRES_PER_DEGREE, great_circle
from seistools.core.reasons import Kind, Reason
from seistools.core.text import list_some
from seistools.core.types import PathLike
from seistools.data.polarities import hash_files
from seistools.data.polarities.readings import EMERGENT_WEIGHT, Polarities, Reading, polarity_sign
from seistools.data.readers.catalogues import SIMULATED_MARK, earthquake_of
from seistools.data.tables import LENGTH_UNITS, NoSuchTable, parse_table, read_text

_COLUMNS = {
    "event": ("event id", "evid", "event name"),
    "station": ("sta", "statn", "name", "code", "station code"),
    "azimuth": ("az", "azi", "azm", "azim"),
    "takeoff": ("takeoff angle", "toa", "ain", "ih"),
    "polarity": ("pol", "first motion", "p polarity", "fm", "sign"),
    "distance": ("dist", "epicentral distance"),
    "weight": (),
    "azimuth_error": ("azimuth uncertainty", "azimuth sigma"),
    "takeoff_error": ("takeoff uncertainty", "takeoff sigma"),
}
_DEGREES = dict.fromkeys(("", "deg", "degree", "degrees", "°"), 1.0)
_ANGLES = _DEGREES | dict.fromkeys(("rad", "radians"), 180 / np.pi)
_DISTANCES = LENGTH_UNITS | {unit: METRES_PER_DEGREE for unit in _DEGREES if unit}
_ONSET_AND_MOTION = re.compile(r"([IE])P?([UCD+-])", re.IGNORECASE)  # as in IPU or eD
_FOCMEC_ROW = re.compile(r"^ +(\S+) +(\d+\.\d+) +(\d+\.\d+) +([CUD+-])(?: |\r?$)", re.MULTILINE)


def read_polarities(
    source: Any,
    event: str | int | None = None,
    *,
    stations: Any = None,
    reversals: PathLike | None = None,
    max_distance: float | None = None,
) -> Polarities:
    """The first motions of one event. `event` names it if `source` holds several.

    The other arguments are as for `read_polarity_events`.
    """
    events = read_polarity_events(
        source, stations=stations, reversals=reversals, max_distance=max_distance
    )
    if event is None and len(events) == 1:
        return next(iter(events.values()))
    if str(event) not in events:
        raise InputError(f"Give read_polarities one of these as event=: {list_some(events)}.")
    return events[str(event)]


def read_polarity_events(
    source: Any,
    *,
    stations: Any = None,
    reversals: PathLike | None = None,
    max_distance: float | None = None,
) -> dict[str, Polarities]:
    """The first motions of every event in a file, told by its content, or in ObsPy's events.

    Parameters
    ----------
    stations
        Positions, for picks without azimuths: an `Inventory`, StationXML or HASH's station list.
    reversals
        HASH's list of the days on which stations were wired in reverse.
    max_distance
        In m. Readings from farther away are left out.
    """
    require_positive(max_distance=max_distance)
    events = _parse(source, _positions(stations).get)
    if not events:
        raise InputError("No event with first motions was found.")
    spans = hash_files.read_reversals(reversals) if reversals else []
    return {key: _corrected(found, spans, max_distance) for key, found in events.items()}


def _parse(source: Any, locate: hash_files.Locate) -> dict[str, Polarities]:
    if isinstance(source, Event | Catalog):
        events = [source] if isinstance(source, Event) else source
        return {str(event.resource_id): _from_picks(event, locate) for event in events}
    text, name = read_text(source), Path(source).name
    if text.lstrip().startswith("<"):
        return _parse(_read_xml(read_events, source, "QUAKEML"), locate)
    if hash_files.is_phase_file(text):
        return hash_files.parse_phases(text, name, locate)
    if "for program Focmec" in text[:200]:
        rows = [
            Reading(code, key, float(azimuth), float(takeoff), weight=_weight(key in "+-"))
            for code, azimuth, takeoff, key in _FOCMEC_ROW.findall(text)
        ]
        return {name: Polarities.from_readings(rows)}
    return _from_table(text, name)


def _from_table(text: str, name: str) -> dict[str, Polarities]:
    table = parse_table(text, name, _COLUMNS, ("azimuth", "polarity"))
    if "takeoff" not in table and "distance" not in table:
        raise NoSuchTable(f"{name} needs a takeoff column, or a distance column with its unit.")
    columns = {n: table.numbers(n, _ANGLES, np.nan) for n in _COLUMNS if n[:4] in ("azim", "take")}
    columns["distance"] = table.numbers("distance", _DISTANCES, np.nan)
    columns["weight"] = table.numbers("weight", blank=1.0)
    if set(columns["weight"]) <= {0, 1, 2, 3, 4} and {0, 2} <= set(columns["weight"]):
        raise InputError(
            f"{name}: the weights look like pick qualities, where 0 is best. Give weights from 0 "
            "(unused) to 1 (best), or leave the column out."
        )
    events: dict[str, list[Reading]] = {}
    for row, key in enumerate(table.text("event")):
        numbers = {column: values[row] for column, values in columns.items()}
        try:
            motion = table.text("polarity")[row].lstrip("'")
            if remark := _ONSET_AND_MOTION.fullmatch(motion):
                motion = remark[2]
                numbers["weight"] *= _weight(remark[1] in "Ee")
            sign = polarity_sign(motion)
            reading = Reading(table.text("station")[row], sign, **numbers)
            Polarities.from_readings([reading])  # checked singly, so that an error names its line
        except InputError as error:
            raise table.error(row, str(error).rstrip(".")) from None
        if not key and any(table.text("event")):
            raise table.error(row, "the event is blank")
        events.setdefault(key or name, []).append(reading)
    return {key: Polarities.from_readings(rows) for key, rows in events.items()}


def _from_picks(event: Event, locate: hash_files.Locate) -> Polarities:
    try:
        earthquake = earthquake_of(event)
    except InputError:
        earthquake = None
    origin = event.preferred_origin() or next(iter(event.origins), None)
    arrivals = {str(arrival.pick_id): arrival for arrival in (origin.arrivals if origin else ())}
    readings = []
    for pick in event.picks:
        arrival = arrivals.get(str(pick.resource_id))
        phase = (arrival and arrival.phase) or pick.phase_hint or "P"
        is_first_p = re.fullmatch(r"p|P([gbn*1]|diff?|KP(df)?|KIKP)?", phase)
        if not is_first_p or pick.polarity is None or pick.evaluation_status == "rejected":
            continue
        code = (pick.waveform_id and pick.waveform_id.station_code) or ""
        azimuth, takeoff, degrees, error = (
            np.nan if value is None else float(value)
            for value in (
                *(getattr(arrival, n, None) for n in ("azimuth", "takeoff_angle", "distance")),
                getattr(getattr(arrival, "takeoff_angle_errors", None), "uncertainty", None),
            )
        )
        distance = degrees * METRES_PER_DEGREE
        if np.isnan(azimuth + distance) and earthquake and (place := locate(code)):
            distance, _, azimuth, _ = great_circle(
                earthquake.latitude, earthquake.longitude, *place
            )
        weight = _weight(pick.onset in ("emergent", "questionable"))
        readings.append(
            Reading(code, pick.polarity, azimuth, takeoff, distance, weight, takeoff_error=error)
        )
    return Polarities.from_readings(
        readings,
        event=earthquake,
        depth_error=(origin and origin.depth_errors and origin.depth_errors.uncertainty) or 0.0,
        simulated=any(SIMULATED_MARK in (comment.text or "") for comment in event.comments),
    )


def _weight(is_emergent: bool) -> float:
    return EMERGENT_WEIGHT if is_emergent else 1.0


def _positions(stations: Any) -> Mapping[str, tuple[float, float]]:
    if stations is None:
        return {}
    if not isinstance(stations, Inventory):
        text = read_text(stations)
        if not text.lstrip().startswith("<"):
            if places := hash_files.parse_stations(text):
                return places
            raise InputError(
                f"{Path(stations).name} is neither StationXML nor a HASH station list."
            )
        stations = _read_xml(read_inventory, stations, "STATIONXML")
    return {s.code: (s.latitude, s.longitude) for network in stations for s in network}


def _read_xml(reader: Callable[..., Any], path: PathLike, kind: str) -> Any:
    try:
        return reader(io.BytesIO(Path(path).expanduser().read_bytes()), format=kind)
    except Exception as error:  # ObsPy's readers raise whatever their parsing meets
        raise InputError(f"{Path(path).name} is not in the {kind} format ({error}).") from None


def _corrected(
    found: Polarities, spans: list[tuple[str, int, int]], max_distance: float | None
) -> Polarities:
    """With reversed stations turned over, and distant ones given no weight."""
    if spans and found.event is None:
        raise InputError("Reversals are dated, and this file gives no origin time.")
    day = int(found.event.time.strftime("%Y%m%d")) if found.event else 0
    turned = {code for code, first, last in spans if first <= day <= last}
    signs = [-1 if name.partition("#")[0] in turned else 1 for name in found.station]
    is_far = found.distance > (max_distance or np.inf)
    far = {
        name: Reason(Kind.DISTANCE, f"it is {distance / 1e3:.0f} km away, beyond max_distance")
        for name, distance, beyond in zip(found.station, found.distance, is_far, strict=True)
        if beyond
    }
    return replace(
        found,
        polarity=found.polarity * signs,
        weight=np.where(is_far, 0, found.weight),
        skipped={**found.skipped, **far},
    )
