"""Choose the one earthquake that the records belong to."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from obspy import UTCDateTime

from seistools.core.errors import InputError, SeveralEventsError
from seistools.core.geometry import sphere_path
from seistools.core.text import list_some
from seistools.data.arrivals import rough_time
from seistools.data.assembly.header_event import HOW_TO_TYPE, degrees_apart, event_from_headers
from seistools.data.readers.findings import Candidate, Findings, Record
from seistools.data.readers.headers import header_event

Locator = Callable[[Record], tuple[float, float, float] | None]

_SAME_TIME, _SAME_DEGREES = 30.0, 3.0  # agencies' solutions for one event differ by less


def choose_event(found: Findings, locate: Locator, near: UTCDateTime | None) -> Candidate:
    """The event at the time `near`, or else the only one that the records cover."""
    places = [locate(record) for record in found.records]
    listed = [c for c in found.candidates if not c.is_last_resort]
    if not listed and not any(header_event(record.trace) for record in found.records):
        listed = found.candidates
    for source in {c.source for c in found.candidates} - {c.source for c in listed}:
        found.unread[source] = "ignored: the event is taken from elsewhere"
    found.candidates = listed
    candidates = [_settle_hemisphere(c, places, found) for c in listed]
    if near is not None:
        close = [c for c in candidates if abs(c.event.time - near) <= 60]
        if not close and (from_headers := event_from_headers(found, places, near)):
            return from_headers
        if not close:
            raise InputError(f"No event lies within a minute of {near}. {_listing(candidates)}")
        nearest = min(close, key=lambda c: (abs(c.event.time - near), c.source))
        return _merge(next(g for g in _group(close) if nearest in g), found)
    covered = _covered(candidates, found.records, places)
    if len(groups := _group(covered)) > 1:
        listing = _listing([group[0] for group in groups])
        raise SeveralEventsError(
            f"The records cover several events: choose one with event=TIME. {listing}",
            sorted(group[0].event.time for group in groups),
        )
    if groups:
        return _merge(groups[0], found)
    if from_headers := event_from_headers(found, places, None):
        return from_headers
    if candidates:
        start = min(record.trace.stats.starttime for record in found.records)
        raise InputError(f"The records, from {start}, cover no event. {_listing(candidates)}")
    raise InputError(
        "No event was found. Add a QuakeML, CMTSOLUTION, ndk, HYPO71 or CSV file, "
        f"or pass {HOW_TO_TYPE}."
    )


def _listing(candidates: Sequence[Candidate]) -> str:
    events = sorted((c.event for c in candidates), key=lambda event: event.time)
    return f"Events found: {list_some((f'[{event}]' for event in events), 12) or 'none'}."


def _covered(candidates: list[Candidate], records: list[Record], places: list) -> list[Candidate]:
    """Events whose P wave falls in some record; failing that, those that begin shortly before."""
    starts = np.array([record.trace.stats.starttime.timestamp for record in records])
    ends = np.array([record.trace.stats.endtime.timestamp for record in records])
    loosely, surely = [], []
    for candidate in candidates:
        event, origin = candidate.event, candidate.event.time.timestamp
        possible = np.flatnonzero((starts - 3600 < origin) & (origin < ends))
        if possible.size:
            loosely.append(candidate)
        for index in possible:
            if places[index]:
                degrees = sphere_path(event.latitude, event.longitude, *places[index][:2])[0]
                travel = rough_time(event.depth, degrees, "P")
                if (
                    starts[index] < origin + 1.3 * travel + 2
                    and origin + 0.7 * travel < ends[index]
                ):
                    surely.append(candidate)
                    break
    return surely or loosely


def _group(candidates: list[Candidate]) -> list[list[Candidate]]:
    """Gather different files' versions of each event. Two events in one file stay two."""
    groups: list[list[Candidate]] = []
    for candidate in sorted(candidates, key=lambda c: (c.source, c.event.time)):
        same = [
            group
            for group in groups
            if all(other.source != candidate.source for other in group)
            and abs(group[0].event.time - candidate.event.time) < _SAME_TIME
            and degrees_apart(group[0].event, candidate.event) < _SAME_DEGREES
        ]
        if same:
            min(same, key=lambda g: abs(g[0].event.time - candidate.event.time)).append(candidate)
        else:
            groups.append([candidate])
    return groups


def _merge(group: list[Candidate], found: Findings) -> Candidate:
    """One version's hypocentre, completed from the others. One with picks was located by them."""
    group = sorted(group, key=lambda c: (not c.picks, c.event.tensor is None, c.source))
    event = group[0].event
    for candidate in group:
        for remark in candidate.remarks:
            found.remark(remark, candidate.source)
    if len(group) > 1:
        found.remark(f"Several files describe the event; the hypocentre is from {group[0].source}")
    solved = next((c for c in group if c.event.tensor is not None), None)
    if solved and solved is not group[0]:
        centroid = solved.event.centroid
        if centroid:
            shift = centroid.time_shift + (solved.event.time - event.time)
            centroid = replace(centroid, time_shift=shift)
        event = replace(event, tensor=solved.event.tensor, centroid=centroid)
    if event.magnitude is None:
        sizes = (c.event.magnitude for c in group if c.event.magnitude is not None)
        event = replace(event, magnitude=next(sizes, None))
    return Candidate(event, group[0].source, tuple(pick for c in group for pick in c.picks))


def _settle_hemisphere(candidate: Candidate, places: list, found: Findings) -> Candidate:
    """Where a file gives no hemisphere, take the one nearest to the stations."""
    if not any(candidate.unsigned) or not (known := [place for place in places if place]):
        return candidate
    event, (latitudes, longitudes, _) = candidate.event, np.transpose(known)
    signs = [(1, -1) if unsigned else (1,) for unsigned in candidate.unsigned]
    options = [(a * event.latitude, b * event.longitude) for a in signs[0] for b in signs[1]]
    best = min(
        options, key=lambda at: np.median(sphere_path(at[0], at[1], latitudes, longitudes)[0])
    )
    found.remark("No hemisphere is stated, so the stations' own was taken", candidate.source)
    return replace(candidate, event=replace(event, latitude=best[0], longitude=best[1]))
