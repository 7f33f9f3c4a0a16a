"""`load_event`: from whatever the user has to `EventData`."""

import os
import re
import tempfile
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from obspy import Catalog, UTCDateTime
from obspy.core.event import Event

from seistools.core.earthquake import Earthquake, parse_time
from seistools.core.errors import InputError, require_span
from seistools.core.storage import remember_input
from seistools.core.text import group_reasons, list_some
from seistools.data.arrivals import rough_time
from seistools.data.assembly.calibration import Units
from seistools.data.assembly.decisions import apply_saved_edits, apply_weights
from seistools.data.assembly.event import choose_event
from seistools.data.assembly.identity import Matcher, written_codes
from seistools.data.assembly.naming import name_components
from seistools.data.assembly.spans import Span, cut_records, is_day_needed
from seistools.data.assembly.stations import build_stations
from seistools.data.assembly.windows import date_windows, place_stations
from seistools.data.event_data import EventData
from seistools.data.readers.discover import FileList
from seistools.data.readers.findings import Candidate, Findings
from seistools.data.readers.identify import read_file, read_object
from seistools.data.station import Station


def load_event(
    *sources: Any,
    event: Any = None,
    units: str | Mapping[str, str] | None = None,
    span: tuple[float, float] | None = None,
    any_epoch: bool = False,
) -> EventData:
    """Gather one earthquake's records, responses, stations and picks.

    Parameters
    ----------
    sources
        Files, folders, globs, zip or tar archives, SDS archives, or ObsPy `Stream`, `Inventory`,
        `Event` or `Catalog` objects, in any order. They are told apart by content.
    event
        A time selects among the events found. A file, an ObsPy `Event`, an `Earthquake`, or a
        dictionary of its fields replaces them.
    units
        Declares that the records are already ground motion, such as ``"cm/s"``. No response
        is then removed. ``"counts"`` declares the opposite, whatever the headers say. A
        dictionary gives units by channel pattern, as in ``{"HN?": "cm/s**2", "LX?": "cm"}``.
    span
        The seconds after the origin to keep. By default, long records are cut to what an event
        of this size needs at each distance.
    any_epoch
        Where no epoch of a channel's metadata covers the event, use the nearest.

    Returns
    -------
    EventData
        Its `skipped` gives the reason for each unused file or channel, and its `notes` list
        what was assumed or repaired.
    """
    declared = Units(units)
    span = None if span is None else require_span("span", span)
    with tempfile.TemporaryDirectory(prefix="seistools-") as scratch:
        given, near = _event_argument(event, Path(scratch))
        origins = [near] if near else [c.event.time for c in given.candidates]
        found = _read_sources(sources, Path(scratch), origins, span)
        if not found.records:
            reasons = group_reasons(found.unread)
            raise InputError(f"No waveforms were found among the sources. {reasons}".strip())
        _read_station_files(found)
        known = [candidate for candidate in found.candidates if not candidate.is_last_resort]
        found.candidates = given.candidates or found.candidates
        found.picks += given.picks
        try:
            chosen = choose_event(found, Matcher(found).position, near)
        except InputError as error:
            error.args = (f"{error} {_failures(found)}".strip(),)
            raise
        place_stations(found, Matcher(found), chosen.event)
        cut_records(found, chosen.event, Matcher(found).position, span)
    date_windows(found, Matcher(found), chosen.event)
    name_components(found)
    same = [c for c in known if abs(c.event.time - chosen.event.time) < 5 and not chosen.picks]
    picks = [*chosen.picks, *found.picks, *(pick for c in same for pick in c.picks)]
    stations = build_stations(found, Matcher(found, any_epoch), chosen.event, picks, declared)
    if not stations:
        channels = {name: why for name, why in found.unread.items() if ":" not in why}
        raise InputError(f"No record is usable. {group_reasons(channels)}. {_failures(found)}")
    declared.require_all_matched()
    _remark_on_neighbours(chosen, [*known, *found.candidates], stations, found)
    data = EventData(chosen.event, stations, found.unread, (), found.simulated)
    data = apply_saved_edits(apply_weights(data, found), found)
    return replace(data, notes=_notes(found))


def load_earthquake(event: Any) -> Earthquake:
    """The one earthquake in whatever `load_event` takes as `event`, when there are no records."""
    with tempfile.TemporaryDirectory(prefix="seistools-") as scratch:
        candidates = _event_argument(event, Path(scratch))[0].candidates
    if len(candidates) != 1:
        raise InputError("Give event= a file that holds one earthquake, such as a CMTSOLUTION.")
    return candidates[0].event


def _read_sources(
    sources: Iterable[Any], scratch: Path, origins: list[UTCDateTime], span: Span | None = None
) -> Findings:
    found, listing = Findings(), FileList(Path(tempfile.mkdtemp(dir=scratch)))
    flat = list(_flatten(sources))
    for path in sorted((s for s in flat if isinstance(s, str | os.PathLike)), key=os.fspath):
        listing.add(path)
    for name, path in listing.files.items():
        read_file(path, name, found)
    for source in flat:
        if isinstance(source, Earthquake):
            found.candidates.append(Candidate(source, "the typed event"))
        elif not isinstance(source, str | os.PathLike):
            read_object(source, found)
    # Only now is it known which days of an archive to open.
    count, origins = len(listing.files), origins or [c.event.time for c in found.candidates]
    listing.add_days(partial(is_day_needed, origins, span))
    for name, path in list(listing.files.items())[count:]:
        read_file(path, name, found)
    found.unread = listing.unread | found.unread
    for name in listing.files:
        if not found.unread.get(name, "").startswith("ignored"):
            remember_input(listing.origins[name])
    return found


def _read_station_files(found: Findings) -> None:
    wanted = defaultdict(set)
    for record in found.records:
        codes = written_codes(record.trace, found.aliases)
        wanted[codes.station].add(codes.channel)
    for read in found.postponed:
        read(dict(wanted))


def _flatten(sources: Iterable[Any]) -> Iterator[Any]:
    for source in sources:
        if isinstance(source, list | tuple | set | Iterator):
            yield from _flatten(source)
        else:
            yield source


def _event_argument(event: Any, scratch: Path) -> tuple[Findings, UTCDateTime | None]:
    """The events that replace those among the sources, and the time that selects one."""
    if event is None:
        return Findings(), None
    if isinstance(event, dict):
        try:
            event = Earthquake(**event)
        except TypeError:
            raise InputError("event= needs the keys time, latitude, longitude and depth.") from None
    is_path = isinstance(event, os.PathLike) or (
        isinstance(event, str) and (Path(event).exists() or not re.match(r"\d{4}", event))
    )
    if not is_path and not isinstance(event, Earthquake | Event | Catalog):
        return Findings(), parse_time(event)
    given = _read_sources([event], scratch, [])
    if not given.candidates:
        raise InputError(f"event= holds no earthquake. {group_reasons(given.unread)}".strip())
    given.candidates = [replace(one, is_last_resort=False) for one in given.candidates]
    return given, given.candidates[0].event.time if len(given.candidates) == 1 else None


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
