"""Match traces to metadata, however their ids are written."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from obspy import Trace, UTCDateTime

from seistools.core.geometry import sphere_path
from seistools.data.readers.findings import Findings, Metadata, Record
from seistools.data.readers.headers import header_orientation, header_position, sac_value

Position = tuple[float, float, float]


class Codes(NamedTuple):
    """The four parts of a channel's id."""

    network: str
    station: str
    location: str
    channel: str

    def __str__(self) -> str:
        return ".".join(self)


class Matcher:
    """Finds the metadata of a trace."""

    def __init__(self, found: Findings, any_epoch: bool = False) -> None:
        self._found, self._any_epoch = found, any_epoch
        self._by_station: dict[str, list[Metadata]] = {}
        for entry in sorted(found.metadata, key=lambda entry: entry.source):
            self._by_station.setdefault(entry.station.upper(), []).append(entry)
        # Some writers measure cmpinc from the horizontal, which shows only on the vertical.
        self._inclined_from_level = {
            record.trace.stats.station
            for record in found.records
            if sac_value(record.trace, "cmpinc") == -90
        }

    def codes(self, trace: Trace) -> Codes:
        """The trace's id, completed from the metadata where only one channel fits."""
        written = written_codes(trace, self._found.aliases)
        time = trace.stats.starttime
        fitting = [
            entry
            for entry in self._station_entries(written)
            if entry.channel
            and _fits(written.channel, entry.channel)
            and written.location in ("", entry.location)
        ]
        rate = trace.stats.sampling_rate
        for preferred in (
            lambda entry: entry.covers(time),
            lambda entry: entry.location == written.location,
            lambda entry: abs((entry.rate or 0) - rate) < 0.01 * rate,
        ):
            fitting = list(filter(preferred, fitting)) or fitting
        ids = {
            Codes(e.network or written.network, written.station, e.location, e.channel)
            for e in fitting
        }
        if len(ids) == 1:
            return ids.pop()
        networks = {entry.network for entry in self._station_entries(written)} - {""}
        return written._replace(network=networks.pop()) if len(networks) == 1 else written

    def channel_entries(self, codes: Codes) -> list[Metadata]:
        """Every epoch of this very channel."""
        return [
            entry
            for entry in self._station_entries(codes)
            if (entry.location, entry.channel) == (codes.location, codes.channel)
        ]

    def current(self, entries: Sequence[Metadata], time: UTCDateTime) -> list[Metadata]:
        """The epochs that cover `time`: dated ones first, and of those the latest."""
        covering = [entry for entry in entries if entry.covers(time)]
        if entries and not covering and self._any_epoch:
            dated = [(abs(t - time), e) for e in entries for t in (e.start, e.end) if t is not None]
            nearest = min(dated, key=lambda pair: pair[0])[1]
            covering = [e for e in entries if (e.start, e.end) == (nearest.start, nearest.end)]
            codes = Codes(nearest.network, nearest.station, nearest.location, nearest.channel)
            self._found.remark("No epoch covers the event, so the nearest was used", str(codes))
        return sorted(covering, key=lambda entry: -entry.start.timestamp if entry.start else np.inf)

    def similar_entries(self, codes: Codes) -> list[Metadata]:
        """The station's channels of the same component."""
        entries = self._station_entries(codes)
        return [entry for entry in entries if _fits(codes.channel, entry.channel)]

    def sensor_azimuths(self, codes: Codes) -> set[float]:
        """Where the station's horizontal channels point, by its metadata."""
        entries = self._station_entries(codes)
        return {e.azimuth for e in entries if e.azimuth is not None and e.dip == 0}

    def position(self, record: Record) -> Position | None:
        """Where the trace was recorded: by the metadata of its time, or else by its header."""
        codes, time = self.codes(record.trace), record.trace.stats.starttime
        own = header_position(record.trace)
        entries = [entry for entry in self._station_entries(codes) if entry.position]
        current = [entry for entry in entries if entry.covers(time)]
        exact = [entry for entry in current if entry in self.channel_entries(codes)]
        places = [e.position for e in exact or current or ([] if own else entries) if e.position]
        if not places:
            return own
        latitudes, longitudes, _ = np.transpose(places)
        if sphere_path(*places[0][:2], latitudes, longitudes)[0].max() > 0.05:
            return own  # the same code at two sites: only the header can say which
        return places[0]

    def has_position(self, codes: Codes) -> bool:
        """Whether any metadata locate this station."""
        return any(entry.position for entry in self._station_entries(codes))

    def orientation(self, trace: Trace) -> tuple[float | None, float | None]:
        """Azimuth and dip from the trace's header."""
        azimuth, dip = header_orientation(trace)
        if trace.stats.station in self._inclined_from_level:
            dip = sac_value(trace, "cmpinc")
        return azimuth, dip

    def _station_entries(self, codes: Codes) -> list[Metadata]:
        entries = self._by_station.get(codes.station, [])
        return [e for e in entries if not codes.network or e.network in ("", codes.network)]


def written_codes(trace: Trace, aliases: Mapping[str, str]) -> Codes:
    """The trace's id, tidied."""
    if trace.id in aliases:
        return Codes(*aliases[trace.id].split("."))
    network, station, location, channel = (
        trace.stats[key].replace(".", "_").strip().upper() for key in Codes._fields
    )
    if "knet" in trace.stats:  # EW, NS and UD, with the sensor's number in KiK-net
        location, channel = channel[2:], "HN" + {"EW": "E", "NS": "N"}.get(channel[:2], "Z")
    if len(words := station.split()) == 2 and not location:  # "AGE  00"
        station, location = words
    return Codes(network, station, location.strip("-_"), channel or "?")


def _fits(written: str, listed: str) -> bool:
    """Whether a code that may lack its first letters, or have a blank, can be the listed one."""
    return bool(re.search(".".join(map(re.escape, written.split(" "))) + "$", listed))
