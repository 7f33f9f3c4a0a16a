"""Place windows that are known only by distance, azimuth and the onset of their wave."""

from obspy import Trace, UTCDateTime

from seistools.core.earthquake import Earthquake
from seistools.core.geometry import destination, great_circle
from seistools.data.arrivals import predicted_time
from seistools.data.assembly.identity import Matcher, Position
from seistools.data.readers.findings import Bearing, Findings, Metadata, Record
from seistools.data.readers.headers import header_bearing, header_picks

_UNDATED = UTCDateTime(0)  # ObsPy gives a trace with no date the start of 1970


def place_stations(found: Findings, matcher: Matcher, event: Earthquake) -> None:
    """Add the position of each station that has only a distance and an azimuth."""
    listed = {bearing.station: bearing for bearing in found.bearings}
    placed = set()
    for record in [r for r in found.records if _is_dated(r)] or found.records:
        code, own = record.trace.stats.station.upper(), header_bearing(record.trace)
        bearing = listed.get(code) or (own and Bearing("", code, *own))
        if bearing and code not in placed and matcher.position(record) is None:
            placed.add(code)
            position = _position(event, bearing.distance, bearing.azimuth)
            found.metadata.append(Metadata(record.source, "", code, position=position))
            found.remark("Stations were placed by their distance and azimuth", code)


def _is_dated(record: Record) -> bool:
    return bool(abs(record.trace.stats.starttime - _UNDATED) > 86400)


def _position(event: Earthquake, distance: float, azimuth: float) -> Position:
    """Where `great_circle`, which allows for the ellipsoid, gives this path."""
    start, aim = (event.latitude, event.longitude), (distance, azimuth)
    for _ in range(3):
        latitude, longitude = map(float, destination(*start, *aim))
        path = great_circle(*start, latitude, longitude)
        aim = aim[0] + distance - path.distance, aim[1] + azimuth - path.azimuth
    return latitude, longitude, 0.0


def date_windows(found: Findings, matcher: Matcher, event: Earthquake) -> None:
    """Give each record that has an onset but no date the time that ak135 predicts."""
    # Beside dated records, undated ones are more likely synthetics.
    if any(map(_is_dated, found.records)):
        return
    for index, record in enumerate(found.records):
        trace = record.trace
        if (picks := header_picks(trace)) and (place := matcher.position(record)):
            label, onset = picks[0]
            is_shear = label == "S" or trace.stats.channel.upper().endswith(("T", "SH"))
            degrees = great_circle(event.latitude, event.longitude, *place[:2]).degrees
            arrival = event.time + predicted_time(event, degrees, "S" if is_shear else "P")
            stats = trace.stats.copy()
            stats.starttime += arrival - onset
            # The markers count from a time that is no longer the record's.
            stats.sac = {k: v for k, v in stats.sac.items() if k in ("cmpaz", "cmpinc", "idep")}
            stats.coordinates = dict(
                zip(("latitude", "longitude", "elevation"), place, strict=True)
            )
            found.records[index] = Record(Trace(trace.data, stats), record.source)
            found.remark(
                "Windows with no date were timed so that their onsets fall where ak135 predicts",
                stats.station,
            )
