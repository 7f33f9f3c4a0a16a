"""The earthquake that the records' own headers describe."""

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

HOW_TO_TYPE = "event=seistools.Earthquake(time, latitude, longitude, depth)"


def event_from_headers(found: Findings, places: list, near: UTCDateTime | None) -> Candidate | None:
    """The hypocentre on which the headers agree, or None if they give none."""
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
        raise InputError(f"The headers give no event depth. Pass {HOW_TO_TYPE}.")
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
        raise InputError(f"The headers' depth could be in m or in km. Pass {HOW_TO_TYPE}.")
    found.remark(f"The headers' depth was read as {depth / 1e3:g} km")
    return depth


def _odd_stations(headers: list[tuple[Record, HeaderEvent]]) -> set[str]:
    """The few stations whose headers differ from the rest. More than a few are an error."""
    groups: list[tuple[HeaderEvent, list[Record]]] = []
    for source, header in headers:
        for model, sources in groups:
            if (
                degrees_apart(model, header) < 0.005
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
        f"Mend the files, or pass {HOW_TO_TYPE}."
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


def degrees_apart(first: Earthquake | HeaderEvent, second: Earthquake | HeaderEvent) -> float:
    """The arc between two epicentres."""
    return float(sphere_path(first.latitude, first.longitude, second.latitude, second.longitude)[0])
