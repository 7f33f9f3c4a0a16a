"""Decisions that were saved beside the records: seistools' edits, and CAP's weights."""

from dataclasses import replace

from seistools.data.event_data import EventData
from seistools.data.readers.findings import Findings
from seistools.data.station import Channel


def apply_saved_edits(data: EventData, found: Findings) -> EventData:
    """`data` with each file of edits that belongs to its event."""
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


def apply_weights(data: EventData, found: Findings) -> EventData:
    """`data` with the P times of CAP's weight files, less what none of them gives weight."""
    used: dict[str, set[str]] = {}
    picks = {}
    for name, rows in sorted(found.weights.items()):
        pairs = [(row, s) for row in rows for s in data.recorded.values() if row.names(s.name)]
        near = [abs(r.distance - s.path.distance) < 0.1 * r.distance + 1e4 for r, s in pairs]
        if 2 * sum(near) <= len(near):
            found.unread[name] = "ignored: CAP weights for other stations or distances"
            continue
        found.remark("CAP's P times were used, and components with no weight left out", name)
        for row, station in pairs:
            used.setdefault(station.name, set()).update(row.components)
            if 0 < row.p_time < station.picks.get("S", float("inf")):
                picks[station.name] = {"P": row.p_time}
    stations = dict(data.recorded)
    for name, letters in used.items():
        channels = tuple(_weighted(channel, letters) for channel in stations[name].channels)
        times = {**stations[name].picks, **picks.get(name, {})}
        stations[name] = replace(stations[name], channels=channels, picks=times)
    return replace(data, recorded=stations)


def _weighted(channel: Channel, letters: set[str]) -> Channel:
    serves = channel.id[-1] if channel.id[-1] in "ZRT" else "RT"
    if channel.fault or letters & set(serves):
        return channel
    return replace(channel, fault="CAP's weight file gives it no weight")
