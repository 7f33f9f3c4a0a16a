"""Choose the one earthquake that the records belong to."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from obspy import UTCDateTime

from seistools.core.earthquake import Earthquake
from seistools.core.errors import InputError, SeveralEventsError
from seistools.core.geometry import METRES_PER_DEGREE, sphere_path
from seistools.core.text import list_some
from seistools.data.arrivals import predicted_time, rough_time
from seistools.data.readers.findings import Candidate, Findings, Record
from seistools.data.readers.headers import HeaderEvent, header_event, header_picks

Locator = Callable[[Record], tuple[float, float, float] | None]

_SAME_TIME, _SAME_DEGREES = 30.0, 3.0  # agencies' solutions for one event differ by less
_HOW_TO_TYPE = "event=seistools.Earthquake(time, latitude, longitude, depth)"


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
        if not close and (from_headers := _from_headers(found, places, near)):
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
    if from_headers := _from_headers(found, places, None):
        return from_headers
    if candidates:
        start = min(record.trace.stats.starttime for record in found.records)
        raise InputError(f"The records, from {start}, cover no event. {_listing(candidates)}")
    raise InputError(
        "No event was found. Add a QuakeML, CMTSOLUTION, ndk, HYPO71 or CSV file, "
        f"or pass {_HOW_TO_TYPE}."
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
            and _degrees_apart(group[0].event, candidate.event) < _SAME_DEGREES
        ]
        if same:
            min(same, key=lambda g: abs(g[0].event.time - candidate.event.time)).append(candidate)
        else:
            groups.append([candidate])
    return groups


def _degrees_apart(first: Earthquake | HeaderEvent, second: Earthquake | HeaderEvent) -> float:
    return float(sphere_path(first.latitude, first.longitude, second.latitude, second.longitude)[0])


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


def _from_headers(found: Findings, places: list, near: UTCDateTime | None) -> Candidate | None:
    headers = [
        (record, header, place)
        for record, place in zip(found.records, places, strict=True)
        if (header := header_event(record.trace))
        and (near is None or header.time is None or abs(header.time - near) <= 60)
    ]
    if not headers:
        return None
    headers.sort(key=lambda item: (item[1].time is None, item[1].depth is None, item[0].source))
    odd = _odd_stations([(record, header) for record, header, _ in headers])
    for record in found.records:
        if record.trace.stats.station in odd:
            found.unread[record.trace.id] = "its header gives another origin than the others do"
    found.records = [record for record in found.records if record.trace.stats.station not in odd]
    headers = [item for item in headers if item[0].trace.stats.station not in odd]
    first = headers[0][1]
    depth = next((header.depth for _, header, _ in headers if header.depth is not None), None)
    if depth is None:
        raise InputError(f"The headers give no event depth. Pass {_HOW_TO_TYPE}.")
    depth = _settle_depth(depth, headers, found)
    size = next((h.magnitude for _, h, _ in headers if h.magnitude is not None), None)
    times = sorted(header.time for _, header, _ in headers if header.time is not None)
    time = times[len(times) // 2] if times else near
    event = Earthquake(time or 0, first.latitude, first.longitude, depth, size, name=first.name)
    if time is None:
        event = replace(event, time=_origin_from_picks(event, headers))
        found.remark("The headers give no origin time, so it was worked back from their picks")
    elif _picks_agree_against(event, headers):
        event = replace(event, time=_origin_from_picks(event, headers))
        found.remark(
            f"The picks contradict the headers' origin time, so it was worked back from them, to "
            f"{event.time - time:+.1f} s after that"
        )
    return Candidate(event, "the headers")


def _picks_agree_against(event: Earthquake, headers: list) -> bool:
    """Whether the P picks of three or more stations are all early, or all late, by one amount."""
    delays = {}
    for record, _, place in headers:
        for wave, time in header_picks(record.trace) if place else ():
            if wave == "P":
                degrees = float(sphere_path(event.latitude, event.longitude, *place[:2])[0])
                delays[place] = time - event.time, rough_time(event.depth, degrees, "P")
    if len(delays) < 3:
        return False
    picked, expected = np.transpose(list(delays.values()))
    late, allowed = picked - expected, 2 + 0.2 * expected
    is_agreed = np.mean(abs(late - np.median(late)) < allowed) > 0.75
    return bool(is_agreed and np.median(abs(late) / allowed) > 1)


def _settle_depth(depth: float, headers: list, found: Findings) -> float:
    """An `evdp` of 50 to 800 is a deep earthquake in km, or a very shallow one in m."""
    if not 50e3 <= depth <= 800e3:
        return depth
    first = headers[0][1]
    delays = [t - h.time for r, h, _ in headers if h.time for _, t in header_picks(r.trace)]
    arcs = [sphere_path(first.latitude, first.longitude, *p[:2])[0] for _, _, p in headers if p]
    if delays and 0 < min(delays) < depth / 12e3:
        found.remark("The picks are too early for a depth in km, so it was read as m")
        return depth / 1e3
    if not delays and arcs and max(arcs) * METRES_PER_DEGREE < depth / 2:
        raise InputError(f"The headers' depth could be in m or in km. Pass {_HOW_TO_TYPE}.")
    found.remark(f"The headers' depth was read as {depth / 1e3:g} km")
    return depth


def _odd_stations(headers: list[tuple[Record, HeaderEvent]]) -> set[str]:
    """The few stations whose headers differ from the rest. More than a few are an error."""
    groups: list[tuple[HeaderEvent, list[Record]]] = []
    for source, header in headers:
        for model, sources in groups:
            if (
                _degrees_apart(model, header) < 0.005
                and (None in (model.depth, header.depth) or abs(model.depth - header.depth) < 500)  # type: ignore[operator]
                and (
                    model.time is None
                    or header.time is None
                    or abs(model.time - header.time) < 0.05
                )
            ):
                sources.append(source)
                break
        else:
            groups.append((header, [source]))
    *others, most = sorted((records for _, records in groups), key=len)
    odd = {record.trace.stats.station for records in others for record in records}
    if 4 * len(odd) <= len({record.trace.stats.station for record in most} - odd):
        return odd
    times = sorted(header.time for header, _ in groups if header.time is not None)
    if len(times) > 1 and times[-1] - times[0] > 60:
        raise SeveralEventsError(
            "The headers disagree on the origin, as for several events: choose one with "
            f"event=TIME. They give {list_some(map(str, times), 12)}.",
            [time for i, time in enumerate(times) if not i or time - times[i - 1] > 60],
        )
    versions = (
        f"{list_some((record.source for record in sources), 3)} "
        f"({h.time}, {h.latitude:g}°, {h.longitude:g}°, {h.depth} m)"
        for h, sources in sorted(groups, key=lambda group: len(group[1]))
    )
    raise InputError(
        f"The headers disagree on the origin: {list_some(versions, 4)}. "
        f"Mend the files, or pass {_HOW_TO_TYPE}."
    )


def _origin_from_picks(event: Earthquake, headers: list) -> UTCDateTime:
    origins = []
    for record, _, place in headers:
        for wave, time in header_picks(record.trace) if place else ():
            if wave == "?":
                continue
            degrees = sphere_path(event.latitude, event.longitude, *place[:2])[0]
            origins.append((wave, time.timestamp - predicted_time(event, float(degrees), wave)))
    if not origins:
        raise InputError("The headers give no origin time and no picks. Pass event=TIME.")
    best = min(wave for wave, _ in origins)  # P, if there is any
    return UTCDateTime(float(np.median([time for wave, time in origins if wave == best])))
