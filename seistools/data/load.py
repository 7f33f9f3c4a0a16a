"""`load_event`: from whatever the user has to `EventData`."""

import os
import re
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from obspy import Catalog, UTCDateTime
from obspy.core.event import Event

from seistools.core.earthquake import Earthquake, parse_time
from seistools.core.errors import InputError
from seistools.core.text import group_reasons, list_some
from seistools.core.units import parse_motion_units
from seistools.data.arrivals import rough_time
from seistools.data.assembly.event import choose_event
from seistools.data.assembly.identity import Matcher
from seistools.data.assembly.naming import name_components
from seistools.data.assembly.stations import build_stations
from seistools.data.event_data import EventData
from seistools.data.readers.discover import FileList
from seistools.data.readers.findings import Candidate, Findings
from seistools.data.readers.identify import read_file, read_object
from seistools.data.station import Station


def load_event(*sources: Any, event: Any = None, units: str | None = None) -> EventData:
    """Gather one earthquake's records, responses, stations and picks.

    Parameters
    ----------
    sources
        Files, folders, globs, zip or tar archives, or ObsPy `Stream`, `Inventory`, `Event` or
        `Catalog` objects, in any order. They are told apart by content.
    event
        A time selects among the events found. A file, an ObsPy `Event`, an `Earthquake`, or a
        dictionary of its fields replaces them.
    units
        Declares that the records are already ground motion, such as ``"cm/s"``. No response
        is then removed. ``"counts"`` declares the opposite, whatever the headers say.

    Returns
    -------
    EventData
        Its `skipped` gives the reason for each unused file or channel, and its `notes` list
        what was assumed or repaired.
    """
    if units not in (None, "counts"):
        parse_motion_units(units or "")
    found = _read_sources(sources)
    if not found.records:
        reasons = group_reasons(found.unread)
        raise InputError(f"No waveforms were found among the sources. {reasons}".strip())
    name_components(found)
    matcher = Matcher(found)
    known = list(found.candidates)
    near = _apply_event_argument(event, found)
    try:
        chosen = choose_event(found, matcher.position, near)
    except InputError as error:
        raise InputError(f"{error} {_failures(found)}".strip()) from None
    same = [c for c in known if abs(c.event.time - chosen.event.time) < 5 and not chosen.picks]
    picks = [*chosen.picks, *found.picks, *(pick for c in same for pick in c.picks)]
    stations = build_stations(found, matcher, chosen.event, picks, units)
    if not stations:
        channels = {name: why for name, why in found.unread.items() if ":" not in why}
        raise InputError(f"No record is usable. {group_reasons(channels)}. {_failures(found)}")
    _remark_on_neighbours(chosen, [*known, *found.candidates], stations, found)
    data = EventData(chosen.event, stations, found.unread, _notes(found), found.simulated)
    return _apply_saved_edits(data, found)


def _read_sources(sources: Iterable[Any]) -> Findings:
    found = Findings()
    with tempfile.TemporaryDirectory(prefix="seistools-") as scratch:
        listing = FileList(Path(scratch))
        flat = list(_flatten(sources))
        for path in sorted((s for s in flat if isinstance(s, str | os.PathLike)), key=os.fspath):
            listing.add(path)
        found.unread.update(listing.unread)
        for name, path in listing.files.items():
            read_file(path, name, found)
    for source in flat:
        if isinstance(source, Earthquake):
            found.candidates.append(Candidate(source, "the typed event"))
        elif not isinstance(source, str | os.PathLike):
            read_object(source, found)
    return found


def _flatten(sources: Iterable[Any]) -> Iterator[Any]:
    for source in sources:
        if isinstance(source, list | tuple | set | Iterator):
            yield from _flatten(source)
        else:
            yield source


def _apply_event_argument(event: Any, found: Findings) -> UTCDateTime | None:
    """Replace the candidates with the event given, or return the time that selects among them."""
    if event is None:
        return None
    if isinstance(event, dict):
        try:
            event = Earthquake(**event)
        except TypeError:
            raise InputError("event= needs the keys time, latitude, longitude and depth.") from None
    is_path = isinstance(event, os.PathLike) or (
        isinstance(event, str) and (Path(event).exists() or not re.match(r"\d{4}", event))
    )
    if not is_path and not isinstance(event, Earthquake | Event | Catalog):
        return parse_time(event)
    given = _read_sources([event])
    if not given.candidates:
        raise InputError(f"event= holds no earthquake. {group_reasons(given.unread)}".strip())
    found.candidates = given.candidates
    found.picks += given.picks
    return given.candidates[0].event.time if len(given.candidates) == 1 else None


def _remark_on_neighbours(
    chosen: Candidate, listed: list[Candidate], stations: dict[str, Station], found: Findings
) -> None:
    """Name the catalogue's other events that are close enough in time and size to interfere."""
    event = chosen.event
    # From P to the end of the S waves takes about twice P's travel time.
    reach = 10 + 2 * max(rough_time(event.depth, s.path.degrees, "P") for s in stations.values())
    for source in {candidate.source for candidate in listed}:
        quakes = [candidate.event for candidate in listed if candidate.source == source]
        quakes.sort(key=lambda quake: abs(quake.time - event.time))
        # A file's nearest event is its version of this one, unless it is far off.
        itself = quakes[0] if abs(quakes[0].time - event.time) < 30 else None
        for other in quakes:
            sizes = event.magnitude, other.magnitude
            is_small = sizes[0] is not None and sizes[1] is not None and sizes[1] < sizes[0] - 1
            if other is not itself and abs(other.time - event.time) < reach and not is_small:
                found.remark(f"The waves of another event may overlap this one's: {other}")


def _failures(found: Findings) -> str:
    """The files that were meant to be read and could not be, which may be the real cause."""
    failed = {
        name: why
        for name, why in found.unread.items()
        if re.match("dam|unus|an ev|.*a table needs", why)
    }
    return f"Not read: {group_reasons(failed)}" if failed else ""


def _notes(found: Findings) -> tuple[str, ...]:
    notes = []
    for remark, subjects in sorted(found.remarks.items()):
        # Channels are listed by sensor, which keeps the note short.
        names = sorted({name[:-1] + "?" if name.count(".") == 3 else name for name in subjects})
        notes.append(f"{remark}: {list_some(names, 30)}." if names else f"{remark}.")
    return tuple(notes)


def _apply_saved_edits(data: EventData, found: Findings) -> EventData:
    channels = {channel.id for station in data.recorded.values() for channel in station.channels}
    for name, origin, edits in sorted(found.edits, key=lambda saved: saved[0]):
        shift = float(origin - data.event.time)
        if abs(shift) > 30:
            found.unread[name] = "ignored: edits of another event"
            continue
        picks = {
            station: {wave: time + shift for wave, time in times.items()}
            for station, times in edits.picks.items()
            if station in data.recorded
        }
        data = data.edit(
            drop=edits.dropped & channels, include=edits.trusted & channels, picks=picks
        )
    return data
