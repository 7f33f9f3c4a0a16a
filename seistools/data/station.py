"""A station and its channels, as recorded."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from seistools.core.earthquake import Earthquake
from seistools.core.geometry import GreatCircle, great_circle
from seistools.core.types import Floats
from seistools.data.response import Response

NO_RESPONSE = "no response was found"


@dataclass(frozen=True, eq=False)
class Channel:
    """One component of one sensor. Times are in s after the origin."""

    id: str  # NET.STA.LOC.CHA
    samples: Floats  # read-only; NaN in gaps
    start: float
    dt: float
    azimuth: float | None  # degrees clockwise from north
    dip: float | None  # degrees down from the horizontal, so -90 is up
    response: Response | None  # None: counts that cannot be turned into ground motion
    no_response: str = NO_RESPONSE  # why, when it is None
    clipped_at: float | None = None
    fault: str | None = None  # why the samples are not to be trusted

    def __post_init__(self) -> None:
        self.samples.flags.writeable = False

    @property
    def sensor(self) -> str:
        """Location and channel code without the component, such as ``00.BH``."""
        return self.id.split(".", 2)[2][:-1]

    @property
    def end(self) -> float:
        """Time of the last sample."""
        return self.start + (self.samples.size - 1) * self.dt

    @property
    def times(self) -> Floats:
        """Time of each sample."""
        return self.start + self.dt * np.arange(self.samples.size)


@dataclass(frozen=True, eq=False)
class Station:
    """Everything recorded at one site."""

    name: str  # NET.STA
    latitude: float
    longitude: float
    elevation: float  # m
    path: GreatCircle  # from the epicentre
    channels: tuple[Channel, ...]
    picks: Mapping[str, float] = field(default_factory=dict)  # "P" and "S", s after the origin

    @property
    def sensors(self) -> dict[str, list[Channel]]:
        """Sound channels by sensor, the best sensor first.

        Best is: with a response, unclipped, a seismometer, complete, and sampled fastest.
        """
        groups: dict[str, list[Channel]] = {}
        for channel in self.channels:
            if channel.fault is None:
                groups.setdefault(channel.sensor, []).append(channel)
        return dict(sorted(groups.items(), key=_sensor_rank))

    def seen_from(self, event: Earthquake, later: float) -> "Station":
        """The same records, from another hypocentre whose origin is `later` s after this one's."""
        channels = [
            replace(
                channel,
                start=channel.start - later,
                clipped_at=None if channel.clipped_at is None else channel.clipped_at - later,
            )
            for channel in self.channels
        ]
        return replace(
            self,
            path=great_circle(event.latitude, event.longitude, self.latitude, self.longitude),
            channels=tuple(channels),
            picks={wave: time - later for wave, time in self.picks.items()},
        )


def _sensor_rank(sensor: tuple[str, list[Channel]]) -> tuple[bool, bool, bool, int, float, str]:
    name, channels = sensor
    return (
        all(channel.response is None for channel in channels),
        any(channel.clipped_at is not None for channel in channels),
        is_accelerometer(channels[0].id.split(".")[-1]),
        -min(len(channels), 3),
        min(channel.dt for channel in channels),
        name,
    )


def is_accelerometer(channel_code: str) -> bool:
    """Whether a SEED channel code such as HNZ names an accelerometer."""
    return len(channel_code) == 3 and channel_code[1] in "NLG"
