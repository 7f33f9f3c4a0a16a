"""Build stations from records, metadata and picks."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from obspy import Trace

from seistools.core.earthquake import Earthquake
from seistools.core.errors import InputError
from seistools.core.geometry import GreatCircle, great_circle, wrap_degrees
from seistools.data.arrivals import rough_time
from seistools.data.assembly.calibration import (
    ImpossibleMotion,
    Units,
    calibrate,
    doubt_lone_nanometres,
    with_known_filters,
)
from seistools.data.assembly.identity import Codes, Matcher
from seistools.data.assembly.orientation import checked_orientations, complete_orientation
from seistools.data.assembly.quality import mark_dead, screen
from seistools.data.assembly.segments import event_segments, join
from seistools.data.readers.findings import Findings, Pick, Record
from seistools.data.readers.headers import header_picks, unit_changing_step
from seistools.data.station import Channel, Station


def build_stations(
    found: Findings, matcher: Matcher, event: Earthquake, picks: Iterable[Pick], units: Units
) -> dict[str, Station]:
    """Every station that has a position and a record of the event."""
    by_channel: dict[Codes, list[Trace]] = defaultdict(list)
    for record in found.records:
        by_channel[matcher.codes(record.trace)].append(record.trace)
    sites: dict[tuple[str, str], dict[Codes, list[Trace]]] = defaultdict(dict)
    for codes, traces in sorted(by_channel.items()):
        if segments := event_segments(traces, event.time):
            sites[codes[:2]][codes] = segments
            if len({round(t.stats.delta / segments[0].stats.delta, 3) for t in traces}) > 1:
                found.remark("Segments at a lower sampling rate were left out", str(codes))
        else:
            found.unread[str(codes)] = "not recorded at the time of the event"
    picks_by_code = defaultdict(list)
    for pick in picks:
        picks_by_code[pick.station.upper()].append(pick)

    stations, impossible = {}, []
    for (network, code), channels in sites.items():
        name = f"{network}.{code}".lstrip(".")
        traces = [trace for segments in channels.values() for trace in segments]
        position = next(filter(None, (matcher.position(Record(t, "")) for t in traces)), None)
        if position is None:
            listed = matcher.has_position(next(iter(channels)))
            reason = "listed at several positions" if listed else "no station coordinates"
            found.unread.update(dict.fromkeys(map(str, channels), reason))
            continue
        latitude, longitude, elevation = position
        if not (abs(latitude) <= 90 and abs(longitude) <= 360):
            reason = f"its position, {latitude:g}°, {longitude:g}°, is impossible"
            found.unread.update(dict.fromkeys(map(str, channels), reason))
            continue
        path = great_circle(event.latitude, event.longitude, latitude, longitude)
        try:
            built = [
                _channel(codes, segments, path, event, matcher, units, found)
                for codes, segments in channels.items()
            ]
        except ImpossibleMotion as reason:
            impossible.append(str(reason))
            found.unread.update(dict.fromkeys(map(str, channels), str(reason)))
            continue
        written = {code, *(trace.stats.station.upper() for trace in traces)}
        listed_picks = [p for c in written for p in picks_by_code[c] if p.network in ("", network)]
        own = [Pick(network, code, *pick) for trace in traces for pick in header_picks(trace)]
        times = _pick_times(own, event, path, name, found)
        times |= _pick_times(listed_picks, event, path, name, found)
        if times.get("S", float("inf")) <= times.get("P", 0):
            found.remark("An S pick before the P pick was not used", name)
            del times["S"]
        place = latitude, float(wrap_degrees(longitude)), elevation
        stations[name] = Station(
            name, *place, path, tuple(mark_dead(checked_orientations(built, found))), times
        )
    if len(impossible) >= max(len(stations), 1):
        raise InputError(f"W{impossible[0][1:]}. Leave units= out for records in counts.")
    unmatched = {code for code, listed in picks_by_code.items() if _of_event(listed, event)}
    unmatched -= {record.trace.stats.station.upper() for record in found.records}
    for code in unmatched - {code for _, code in sites}:
        found.remark("Picks name a station that has no record", code or "(blank)")
    return doubt_lone_nanometres(stations, found)


def _of_event(picks: Iterable[Pick], event: Earthquake) -> bool:
    return any(0 < pick.time - event.time < 1800 for pick in picks)


def _channel(
    codes: Codes,
    segments: list[Trace],
    path: GreatCircle,
    event: Earthquake,
    matcher: Matcher,
    units: Units,
    found: Findings,
) -> Channel:
    first, (samples, disputed) = segments[0], join(segments)
    time = max(event.time, first.stats.starttime)
    calibration = calibrate(first, samples, codes, matcher, time, units.of(codes))
    response, remark, in_counts = with_known_filters(calibration, first)
    if response and remark:
        found.remark(remark, str(codes))
    azimuth, dip = matcher.orientation(first)
    listed = matcher.current(matcher.channel_entries(codes), time)
    azimuth = next((entry.azimuth for entry in listed if entry.azimuth is not None), azimuth)
    dip = next((entry.dip for entry in listed if entry.dip is not None), dip)
    letter = codes.channel[-1]
    if letter in "RT" and not listed and azimuth in matcher.sensor_azimuths(codes):
        azimuth = None  # left over from before the rotation
    if letter in "NE" and listed and not in_counts and azimuth not in (None, 0, 90, 360):
        found.remark(
            "Corrected N and E records were taken to point as their metadata say, off north and "
            "east. If they were already rotated, name them R and T or leave those metadata out",
            str(codes),
        )
    channel = Channel(
        str(codes),
        samples,
        float(first.stats.starttime - event.time),
        float(first.stats.delta),
        *complete_orientation(codes, azimuth, dip, path, found),
        response,
        "" if response else remark,
    )
    if unit_changing_step(first) == "normalize" and not response:
        return replace(channel, fault=remark)
    if disputed > 0.5:
        return replace(channel, fault="two records with the same id overlap and disagree")
    if disputed:
        found.remark("Overlaps that disagree were treated as gaps", str(codes))
    return screen(channel, in_counts)


def _pick_times(
    picks: Iterable[Pick], event: Earthquake, path: GreatCircle, name: str, found: Findings
) -> dict[str, float]:
    """Of the picks of each wave that this event can have caused, the earliest of the best rank."""
    best: dict[str, tuple[float, float]] = {}
    picks, doubtful = list(picks), False
    for pick in picks:
        delay = float(pick.time - event.time)
        rough = {wave: rough_time(event.depth, path.degrees, wave) for wave in "PS"}
        wave = pick.wave
        if wave == "?":
            wave = "S" if delay > 1.4 * rough["P"] else "P"
            found.remark(f"An unlabelled t0 was taken as {wave}, which is nearer", name)
        expected = rough[wave]
        if max(0.6 * expected - 2, 0) < delay < min(2 * expected + 3, 1.4 * expected + 30):
            best[wave] = min((pick.rank, delay), best.get(wave, (pick.rank, delay)))
        else:
            doubtful |= -60 < delay < 2 * expected + 60
    if doubtful or (picks and not best):
        found.remark("A pick that is far from any possible arrival was not used", name)
    return {wave: delay for wave, (_, delay) in best.items()}
