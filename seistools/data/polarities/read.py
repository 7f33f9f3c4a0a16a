"""Read first motions from a table, a bulletin, or the files of HASH, FOCMEC and CAP."""

import io
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from obspy import Catalog, Inventory, read_inventory
from obspy.core.event import Event

from seistools.core.earthquake import Earthquake
from seistools.core.errors import InputError, require_positive, warn
from seistools.core.geometry import METRES_PER_DEGREE, great_circle
from seistools.core.reasons import Kind, Reason
from seistools.core.text import list_some
from seistools.core.types import PathLike
from seistools.data.event_data import EventData
from seistools.data.polarities import hash_files
from seistools.data.polarities.readings import EMERGENT_WEIGHT, Polarities, Reading, polarity_sign
from seistools.data.readers import cap, event_files
from seistools.data.readers.catalogues import SIMULATED_MARK, earthquake_of, ranked_picks
from seistools.data.readers.findings import Weights
from seistools.data.tables import ANGLE_UNITS, LENGTH_UNITS, NoSuchTable, parse_table, read_text

_COLUMNS = {
    "event": ("event id", "evid", "event name"),
    "station": ("sta", "statn", "name", "code", "station code", "sta code"),
    "azimuth": ("az", "azi", "azm", "azim"),
    "takeoff": ("takeoff angle", "toa", "ain", "ih"),
    "polarity": ("pol", "first motion", "p polarity", "fm", "sign"),
    "distance": ("dist", "epicentral distance", "sr dist"),
    "weight": (),
    "azimuth_error": ("azimuth uncertainty", "azimuth sigma"),
    "ratio": ("s/p", "sp ratio", "s/p ratio", "amplitude ratio"),
    "takeoff_error": ("takeoff uncertainty", "takeoff sigma"),
}
_DISTANCES = LENGTH_UNITS | {u: f * METRES_PER_DEGREE for u, f in ANGLE_UNITS.items() if u}
_SKHASH = re.compile(r"\b(sta_code|sr_dist_km)\b")
_ONSET_AND_MOTION = re.compile(r"([IE])P?([UCD+-])", re.IGNORECASE)  # as in IPU or eD
_FOCMEC_ROW = re.compile(r"^ +(\S+) +(\d+\.\d+) +(\d+\.\d+) +([CUD+-])(?: |\r?$)", re.MULTILINE)


def read_polarities(
    source: Any,
    event: str | int | None = None,
    *,
    stations: Any = None,
    reversals: PathLike | None = None,
    max_distance: float | None = None,
    amplitudes: PathLike | None = None,
    corrections: PathLike | None = None,
) -> Polarities:
    """The first motions of one event. `event` names it if `source` holds several.

    The other arguments are as for `read_polarity_events`.
    """
    events = read_polarity_events(
        source,
        stations=stations,
        reversals=reversals,
        max_distance=max_distance,
        amplitudes=amplitudes,
        corrections=corrections,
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
    amplitudes: PathLike | None = None,
    corrections: PathLike | None = None,
) -> dict[str, Polarities]:
    """The first motions of every event in a file, told by its content, or in ObsPy's events.

    Parameters
    ----------
    stations
        Positions, for picks without azimuths: an `Inventory`, StationXML, HASH's station list,
        or the event's `EventData`, which also supplies a hypocentre that the file lacks.
    reversals
        HASH's list of the days on which stations were wired in reverse.
    max_distance
        In m. Readings from farther away are left out.
    amplitudes, corrections
        HASH's file of P and S amplitudes, and its list of each channel's correction to
        log10(S/P). With that list, channels that it lacks are left out.
    """
    require_positive(max_distance=max_distance)
    known = stations.event if isinstance(stations, EventData) else None
    locate = _positions(stations).get
    events = _parse(source, locate, known)
    if not events:
        raise InputError("No event with first motions was found.")
    if amplitudes:
        ratios = hash_files.read_ratios(amplitudes, corrections)
        if not ratios.keys() & events.keys():
            raise InputError(f"{Path(amplitudes).name} has none of the events {list_some(events)}.")
        events = {key: _with_ratios(e, ratios.get(key, []), locate) for key, e in events.items()}
    elif corrections:
        raise InputError("corrections apply to amplitudes=, and none were given.")
    spans = hash_files.read_reversals(reversals) if reversals else []
    return {key: _corrected(found, spans, max_distance) for key, found in events.items()}


def _parse(
    source: Any, locate: hash_files.Locate, known: Earthquake | None
) -> dict[str, Polarities]:
    if isinstance(source, Event | Catalog):
        events = [source] if isinstance(source, Event) else source
        return {str(event.resource_id): _from_picks(event, locate, known) for event in events}
    text, name = read_text(source), Path(source).name
    path, is_xml = Path(source).expanduser(), text.lstrip().startswith("<")
    if kind := event_files.signed_format(text[:8192]) or (is_xml and _xml_format(text)):
        return _parse(_read_bulletin(path, text, kind), locate, known)
    if hash_files.is_phase_file(text):
        return hash_files.parse_phases(text, name, locate)
    if "for program Focmec" in text[:200]:
        rows = [
            Reading(code, key, float(azimuth), float(takeoff), weight=_weight(key in "+-"))
            for code, azimuth, takeoff, key in _FOCMEC_ROW.findall(text)
        ]
        return {name: Polarities.from_readings(rows)}
    if weights := cap.parse_weights(text):
        return {name: _from_weights(weights, name, locate, known)}
    try:
        return _from_table(text, name)
    except NoSuchTable:
        if (tested := event_files.tested_format(path)) in (None, *event_files.LAST_RESORTS):
            raise
    return _parse(_read_bulletin(path, text, str(tested)), locate, known)


def _xml_format(text: str) -> str:
    return "SCML" if "seiscomp" in text[:2000] else "QUAKEML"


def _read_bulletin(path: Path, text: str, kind: str) -> Catalog:
    try:
        return event_files.read_catalogue(path, text.replace("\r\n", "\n"), kind)
    except Exception as error:  # ObsPy's readers raise whatever their parsing meets
        raise InputError(f"{path.name} is not in the {kind} format ({error}).") from None


def _from_weights(
    rows: list[Weights], name: str, locate: hash_files.Locate, event: Earthquake | None
) -> Polarities:
    if event is None:
        raise InputError(f"{name} gives no azimuths. Pass the event's records as stations=.")
    readings, skipped = [], {}
    for row in (row for row in rows if row.polarity):
        if place := locate(row.station):
            path = great_circle(event.latitude, event.longitude, *place)
            readings.append(Reading(row.station, row.polarity, path.azimuth, np.nan, path.distance))
        else:
            skipped[row.station] = "its position is unknown"
    return Polarities.from_readings(readings, event=event, skipped=skipped)


def _from_table(text: str, name: str) -> dict[str, Polarities]:
    table = parse_table(text, name, _COLUMNS, ("azimuth", "polarity"))
    if "takeoff" not in table and "distance" not in table:
        raise NoSuchTable(f"{name} needs a takeoff column, or a distance column with its unit.")
    columns = {
        n: table.numbers(n, ANGLE_UNITS, np.nan) for n in _COLUMNS if n[:4] in ("azim", "take")
    }
    columns["distance"] = table.numbers("distance", _DISTANCES, np.nan)
    columns["ratio"] = table.numbers("ratio", blank=np.nan)
    columns["weight"] = table.numbers("weight", blank=1.0)
    table.warn_of_ignored()
    weights, unused = set(columns["weight"]), np.mean(columns["weight"] == 0)
    if weights <= {0, 1, 2, 3, 4} and ({0, 2} <= weights or unused > 0.25):
        raise InputError(
            f"{name}: the weights look like pick qualities, where 0 is best. Give weights from 0 "
            "(unused) to 1 (best), or leave the column out."
        )
    if weights == {0, 1}:
        warn(f"{name}: a weight of 0 leaves a reading out. It is not HASH's best quality.")
    is_skhash = bool(_SKHASH.search(text[:2000]))
    if is_skhash and "takeoff" in table:
        warn(f"{name} has SKHASH's headings, so its take-off angles were read as from straight up.")
        columns["takeoff"] = 180 - columns["takeoff"]
    if is_skhash:  # the polarity's size is its weight
        columns["weight"] *= abs(table.numbers("polarity", blank=0.0))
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


def _from_picks(event: Event, locate: hash_files.Locate, known: Earthquake | None) -> Polarities:
    try:
        earthquake: Earthquake | None = earthquake_of(event)
    except InputError:
        earthquake = known
    origin = event.preferred_origin() or next(iter(event.origins), None)
    readings, best = [], dict[str, float]()
    for pick, arrival, rank in sorted(ranked_picks(event), key=lambda ranked: ranked[2]):
        phase = (arrival and arrival.phase) or pick.phase_hint or "P"
        is_first_p = re.fullmatch(r"p|P([gbn*1]|diff?|KP(df)?|KIKP)?", phase)
        if not is_first_p or pick.polarity is None:
            continue
        code = (pick.waveform_id and pick.waveform_id.station_code) or ""
        if rank > best.setdefault(code, rank):
            continue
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
    if isinstance(stations, EventData):
        return {n.split(".")[-1]: (s.latitude, s.longitude) for n, s in stations.recorded.items()}
    if not isinstance(stations, Inventory):
        text = read_text(stations)
        if not text.lstrip().startswith("<"):
            if places := hash_files.parse_stations(text):
                return places
            raise InputError(
                f"{Path(stations).name} is neither StationXML nor a HASH station list."
            )
        stations = _read_stations(Path(stations).expanduser())
    return {s.code: (s.latitude, s.longitude) for network in stations for s in network}


def _read_stations(path: Path) -> Inventory:
    try:
        return read_inventory(io.BytesIO(path.read_bytes()), format="STATIONXML", level="station")
    except Exception as error:  # ObsPy's readers raise whatever their parsing meets
        raise InputError(f"{path.name} is not in the STATIONXML format ({error}).") from None


def _from_down(found: Polarities) -> np.ndarray:
    """Take-off angles from straight down. Those shrink with distance, in any ordinary Earth."""
    known = ~np.isnan(found.takeoff + found.distance)
    distance, takeoff = found.distance[known], found.takeoff[known]
    trend = np.sign(distance[:, None] - distance) * np.sign(takeoff[:, None] - takeoff)
    # Kendall's statistic, against three times its spread for angles in no order.
    size = takeoff.size
    chance = 3 * np.sqrt(size * (size - 1) * (2 * size + 5) / 18)
    if size < 6 or trend.sum() / 2 < min(chance, 0.45 * size * (size - 1)) or np.ptp(takeoff) < 10:
        return found.takeoff
    warn(
        "The take-off angles grow with distance, so they were taken as measured from straight up "
        "and turned into 180° less each."
    )
    return 180 - found.takeoff


def _with_ratios(
    found: Polarities, ratios: list[tuple[str, float]], locate: hash_files.Locate
) -> Polarities:
    """A ratio joins its station's first motion. Any further ones are readings of their own."""
    rows = [
        Reading(*row) for row in zip(*(getattr(found, n) for n in Reading._fields), strict=True)
    ]
    skipped = dict(found.skipped)
    for code, ratio in ratios:
        own = found.station.index(code) if code in found.station else None
        if own is not None and np.isnan(rows[own].ratio):
            rows[own] = rows[own]._replace(ratio=ratio)
        elif own is not None:
            rows.append(rows[own]._replace(polarity=0, ratio=ratio))
        elif found.event and (place := locate(code)):
            path = great_circle(found.event.latitude, found.event.longitude, *place)
            rows.append(Reading(code, 0, path.azimuth, np.nan, path.distance, ratio=ratio))
        else:
            skipped[code] = "its position is unknown: pass stations="
    columns: dict[str, Any] = {n: [getattr(row, n) for row in rows] for n in Reading._fields}
    columns["station"] = [name.partition("#")[0] for name in columns["station"]]
    return replace(found, **columns, skipped=skipped)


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
        takeoff=_from_down(found),
        polarity=found.polarity * signs,
        weight=np.where(is_far, 0, found.weight),
        skipped={**found.skipped, **far},
    )
