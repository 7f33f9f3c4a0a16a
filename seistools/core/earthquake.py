"""What is known of an earthquake before its records are analysed."""

from dataclasses import dataclass

from obspy import UTCDateTime

from seistools.core.centroid import Centroid
from seistools.core.errors import InputError, check_depth, require_between
from seistools.core.geometry import wrap_degrees
from seistools.core.tensor import MomentTensor


@dataclass(frozen=True)
class Earthquake:
    """A hypocentre, with the magnitude, mechanism and centroid where a catalogue gives them.

    Parameters
    ----------
    time
        Origin time: a `UTCDateTime`, or anything that makes one.
    latitude, longitude
        Geographic degrees.
    depth
        Metres below sea level.
    """

    time: UTCDateTime
    latitude: float
    longitude: float
    depth: float
    magnitude: float | None = None
    tensor: MomentTensor | None = None
    centroid: Centroid | None = None
    name: str = ""

    def __post_init__(self) -> None:
        require_between("latitude", self.latitude, -90, 90, "degrees")
        require_between("longitude", self.longitude, -360, 360, "degrees")
        check_depth(self.depth)
        if self.magnitude is not None:
            require_between("magnitude", self.magnitude, -6, 10.5)
        object.__setattr__(self, "time", parse_time(self.time))
        if abs(self.longitude) > 180:
            object.__setattr__(self, "longitude", float(wrap_degrees(self.longitude)))

    def __str__(self) -> str:
        size = "" if self.magnitude is None else f", magnitude {self.magnitude:.1f}"
        return (
            f"{self.name} {self.time.strftime('%Y-%m-%d %H:%M:%S')} UTC, {self.latitude:.2f}°, "
            f"{self.longitude:.2f}°, {self.depth / 1e3:.1f} km deep{size}"
        ).strip()


def parse_time(value: object) -> UTCDateTime:
    """A `UTCDateTime` from an ISO 8601 string, a datetime or a POSIX time."""
    try:
        return UTCDateTime(value)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{value!r} is not a time such as '2015-09-16T22:54:32.9'.") from None
