"""One earthquake and its records: the input of every method."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import xarray as xr

from seistools.core.centroid import Centroid
from seistools.core.earthquake import Earthquake
from seistools.core.errors import InputError, require_choice, require_positive
from seistools.core.mechanisms import tensor_of
from seistools.core.text import html_table
from seistools.core.types import PathLike
from seistools.data.edits import Edits, write_edits
from seistools.data.station import NO_RESPONSE, Channel, Station


@dataclass(frozen=True, eq=False, repr=False)
class EventData:
    """An earthquake with its records, as `load_event` and `simulate_event` return it.

    Nothing changes it: `edit` returns a new one.
    """

    event: Earthquake
    recorded: Mapping[str, Station]  # every station, before edits
    unread: Mapping[str, str] = field(default_factory=dict)  # file or channel: reason
    notes: tuple[str, ...] = ()  # assumptions and repairs made while loading
    simulated: bool = False
    edits: Edits = field(default_factory=Edits)
    mechanism: xr.Dataset | None = None  # the inversion that the event's tensor came from

    @cached_property
    def stations(self) -> dict[str, Station]:
        """The stations in use, nearest first, with the edits applied."""
        edited = (self.edits.apply(station) for station in self.recorded.values())
        used = [station for station in edited if station.sensors]
        return {s.name: s for s in sorted(used, key=lambda s: (s.path.distance, s.name))}

    @cached_property
    def skipped(self) -> dict[str, str]:
        """Each unused file or channel, and the reason."""
        reasons = dict(self.unread)
        any_response = any(c.response for s in self.recorded.values() for c in s.channels)
        for station in self.recorded.values():
            for channel in self.edits.apply(station).channels:
                if channel.fault:
                    reasons[channel.id] = channel.fault
                elif channel.clipped_at is not None:
                    reasons[channel.id] = f"clipped, so unused after {channel.clipped_at:.1f} s"
                elif channel.response is None and (
                    any_response or channel.no_response != NO_RESPONSE
                ):
                    reasons[channel.id] = f"{channel.no_response}; ratio methods only"
        return dict(sorted(reasons.items()))

    def edit(
        self,
        *,
        drop: str | Iterable[str] = (),
        include: str | Iterable[str] = (),
        picks: Mapping[str, Mapping[str, float]] | None = None,
    ) -> "EventData":
        """A copy with stations or channels dropped or included, or with new picks.

        Parameters
        ----------
        drop
            Stations (``"GR.BFO"`` or ``"BFO"``) or channels (``"GR.BFO..HHZ"``) to leave out.
        include
            Stations or channels to use, even if dropped earlier or judged clipped or dead.
        picks
            Times in s after the origin, as ``{"GR.BFO": {"P": 7.2, "S": 12.5}}``.
        """
        dropped, included = self._channel_ids(drop), self._channel_ids(include)
        doubted = {c.id for c in self._channels if c.fault or c.clipped_at is not None}
        new_picks = {name: dict(times) for name, times in self.edits.picks.items()}
        for name, times in (picks or {}).items():
            station = self.recorded[self.station_name(name)]
            for wave, time in times.items():
                require_choice("A pick's wave", wave, "PS")
                require_positive(pick=time)
                new_picks.setdefault(station.name, {})[wave] = float(time)
            merged = {**station.picks, **new_picks.get(station.name, {})}
            if merged.get("S", float("inf")) <= merged.get("P", 0):
                raise InputError(f"The S pick at {station.name} must come after its P pick.")
        # Including a dropped station restores it; only including it again overrides its flags.
        overridden = (included - self.edits.dropped) & doubted
        edits = Edits(
            (self.edits.dropped - included) | dropped,
            (self.edits.trusted | overridden) - dropped,
            new_picks,
        )
        return replace(self, edits=edits)

    def unedited(self) -> "EventData":
        """A copy with every edit undone."""
        return replace(self, edits=Edits())

    def select(self, names: Iterable[str]) -> "EventData":
        """A copy that uses only the stations named."""
        return self.edit(drop=set(self.recorded) - self.station_names(names))

    def with_event(self, **changes: Any) -> "EventData":
        """A copy with another `time`, `latitude`, `depth`, `magnitude`, `tensor` and so on.

        Records and picks keep their clock times, and so count from the new origin.
        """
        for name in changes:
            require_choice("A change", name, [each.name for each in fields(Earthquake)])
        event = replace(self.event, **changes)
        mechanism = None if "tensor" in changes else self.mechanism
        if not changes.keys() & {"time", "latitude", "longitude"}:
            return replace(self, event=event, mechanism=mechanism)
        later = float(event.time - self.event.time)
        recorded = {name: s.seen_from(event, later) for name, s in self.recorded.items()}
        picks = {
            name: {wave: time - later for wave, time in times.items()}
            for name, times in self.edits.picks.items()
        }
        edits = replace(self.edits, picks=picks)
        return replace(self, event=event, recorded=recorded, edits=edits, mechanism=mechanism)

    def with_mechanism(self, result: xr.Dataset) -> "EventData":
        """A copy with the tensor and centroid of an inversion in place of the catalogue's.

        What is then measured takes on the inversion's uncertainty and its flags.
        """
        event, tensor = self.event, tensor_of(result)
        found = {
            name: float(values)
            for name, values in result.data_vars.items()
            if not values.ndim and values.dtype.kind == "f"
        }
        centroid = Centroid(
            found.get("latitude", event.latitude),
            found.get("longitude", event.longitude),
            found.get("depth", event.depth),
            found.get("centroid_time", 0.0),
            found.get("half_duration", found.get("duration", 0.0) / 2) or None,
        )
        magnitude = found.get("mw", event.magnitude)
        changed = self.with_event(tensor=tensor, centroid=centroid, magnitude=magnitude)
        return replace(changed, mechanism=result)

    def save_edits(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write the edits as JSON. `load_event` applies the file when it is among its sources."""
        write_edits(self.edits, self.event, path, overwrite)

    def station_name(self, name: str) -> str:
        """The full name of the station that `name` stands for."""
        matches = [full for full in self.recorded if name in (full, full.split(".")[-1])]
        if len(matches) != 1:
            raise InputError(f"{name!r} does not name one station of {', '.join(self.recorded)}.")
        return matches[0]

    def station_names(self, names: str | Iterable[str]) -> frozenset[str]:
        """The full names of several stations, as in a method's ``exclude=``."""
        return frozenset(self.station_name(name) for name in _as_list(names))

    @property
    def _channels(self) -> list[Channel]:
        return [channel for station in self.recorded.values() for channel in station.channels]

    def _channel_ids(self, names: str | Iterable[str]) -> frozenset[str]:
        known, ids = {channel.id for channel in self._channels}, set()
        for name in _as_list(names):
            if name in known:
                ids.add(name)
            else:
                ids |= {channel.id for channel in self.recorded[self.station_name(name)].channels}
        return frozenset(ids)

    def __repr__(self) -> str:
        mark = "SIMULATED " if self.simulated else ""
        return f"{mark}{self.event}: {len(self.stations)} stations, {len(self.skipped)} skipped"

    def _repr_html_(self) -> str:
        header = ("Station", "km", "Azimuth", "Channels", "Samples/s", "Response", "Picks")
        rows = [_station_row(station) for station in self.stations.values()]
        return (
            html_table(header, rows, caption=repr(self), folded=len(rows) > 15)
            + html_table(("Skipped", "Reason"), self.skipped.items(), "Skipped", folded=True)
            + html_table(("Note",), [(note,) for note in self.notes], "Notes", folded=True)
        )


def require_event_data(data: object) -> None:
    """Raise unless `data` came from `load_event` or `simulate_event`."""
    if not isinstance(data, EventData):
        kind = type(data).__name__
        raise InputError(f"Expected the EventData that load_event returns, not a {kind}.")


def _as_list(names: str | Iterable[str]) -> list[str]:
    return [names] if isinstance(names, str) else [] if names is None else list(map(str, names))


def _station_row(station: Station) -> tuple[str, ...]:
    channels = next(iter(station.sensors.values()))
    response = channels[0].response
    return (
        station.name,
        f"{station.path.distance / 1e3:.1f}",
        f"{station.path.azimuth:.0f}°",
        " ".join(channel.id.split(".")[-1] for channel in channels),
        f"{1 / channels[0].dt:.4g}",
        response.description if response else "none (counts)",
        ", ".join(f"{wave} {time:.2f} s" for wave, time in sorted(station.picks.items())),
    )
