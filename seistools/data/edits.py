"""A user's decisions about the records, and the file that keeps them."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from obspy import UTCDateTime

from seistools.core.earthquake import Earthquake, parse_time
from seistools.core.errors import InputError
from seistools.core.storage import output_path
from seistools.core.types import PathLike
from seistools.data.station import Channel, Station

FORMAT_KEY = "seistools_edits"
FORMAT_VERSION = 1


@dataclass(frozen=True)
class Edits:
    """Channels dropped, channels trusted despite their flags, and picks in s after the origin."""

    dropped: frozenset[str] = frozenset()
    trusted: frozenset[str] = frozenset()
    picks: Mapping[str, Mapping[str, float]] = field(default_factory=dict)

    @classmethod
    def from_arguments(cls, arguments: Mapping[str, Any]) -> "Edits":
        """The inverse of `arguments`."""
        picks = {
            str(name): {str(wave): float(time) for wave, time in times.items()}
            for name, times in arguments.get("picks", {}).items()
        }
        dropped, trusted = (frozenset(map(str, arguments.get(k, ()))) for k in ("drop", "include"))
        return cls(dropped, trusted, picks)

    def __bool__(self) -> bool:
        return bool(self.dropped or self.trusted or self.picks)

    def apply(self, station: Station) -> Station:
        """The station as edited."""
        if not self:
            return station
        picks = {**station.picks, **self.picks.get(station.name, {})}
        return replace(station, channels=tuple(map(self._channel, station.channels)), picks=picks)

    def arguments(self) -> dict[str, Any]:
        """The keywords of `EventData.edit` that make these edits."""
        picks = {name: dict(times) for name, times in sorted(self.picks.items())}
        every = {"drop": sorted(self.dropped), "include": sorted(self.trusted), "picks": picks}
        return {name: value for name, value in every.items() if value}

    def _channel(self, channel: Channel) -> Channel:
        if channel.id in self.dropped:
            return replace(channel, fault="dropped by the user")
        if channel.id in self.trusted:
            return replace(channel, fault=None, clipped_at=None)
        return channel


def write_edits(edits: Edits, event: Earthquake, path: PathLike, overwrite: bool = False) -> None:
    """Save edits with the origin time to which their picks refer."""
    content = {FORMAT_KEY: FORMAT_VERSION, "origin": str(event.time), **edits.arguments()}
    with output_path(path, overwrite or _holds_edits(Path(path).expanduser())) as scratch:
        scratch.write_text(json.dumps(content, indent=1) + "\n", encoding="utf-8")


def _holds_edits(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return f'"{FORMAT_KEY}"'.encode() in file.read(100_000)


def parse_edits(content: Mapping[str, Any]) -> tuple[UTCDateTime, Edits]:
    """The origin time and edits in the JSON that `write_edits` wrote."""
    if content[FORMAT_KEY] > FORMAT_VERSION:
        raise InputError("these edits come from a later release; upgrade seistools")
    return parse_time(content["origin"]), Edits.from_arguments(content)
