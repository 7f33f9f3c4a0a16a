"""Oriented ground motion at every station."""

from collections.abc import Callable

from seistools.data.event_data import EventData
from seistools.data.motion import Motion, Window, station_motion
from seistools.data.restitution import Filter
from seistools.data.station import Station
from seistools.records.stations import each_station


def ground_motion(
    data: EventData,
    quantity: str,
    window: Window | Callable[[Station], Window],
    components: str | None = "ZRT",
    *,
    band: tuple[float, float] | None = None,
    prefilter: Filter | None = None,
    dt: float | None = None,
    margin: float | None = None,
    partial: bool = False,
) -> tuple[dict[str, Motion], dict[str, str]]:
    """`station_motion` at every station, and the reason for each station that has none.

    `window` may be a function of the station, which raises `Unusable` to leave it out.
    It is an `InputError` if no station is left.
    """

    def motion(station: Station) -> Motion:
        span = window(station) if callable(window) else window
        return station_motion(
            station,
            quantity,
            span,
            components,
            band=band,
            prefilter=prefilter,
            dt=dt,
            margin=margin,
            partial=partial,
        )

    return each_station(data, motion)
