"""Go through the stations, keeping what each gives or the reason that it gives nothing."""

from collections.abc import Callable, Collection, Iterable, Mapping
from typing import TypeVar

from seistools.core.errors import InputError
from seistools.core.reasons import EXCLUDED, Kind
from seistools.core.text import group_reasons
from seistools.data.event_data import EventData, require_event_data
from seistools.data.restitution import Unusable
from seistools.data.station import Station

Item = TypeVar("Item")
Measured = TypeVar("Measured")


def each_station(
    data: EventData, measure: Callable[[Station], Measured], exclude: Iterable[str] = ()
) -> tuple[dict[str, Measured], dict[str, str]]:
    """`measure` at every station, nearest first, and the reasons for those where it failed.

    `measure` raises `Unusable` to leave a station out. It is an `InputError` if none is left.
    """
    require_event_data(data)
    measured, skipped = each(data.stations, measure, data.station_names(exclude))
    require_some(measured, skipped or data.skipped)
    return measured, skipped


def each_phase(
    data: EventData, phases: Iterable[str], measure: Callable[[Station, str], Measured]
) -> tuple[dict[str, Measured], dict[str, str]]:
    """As `each_station`, for each phase or component at each station, named as ``II.SUR P``."""
    require_event_data(data)
    wanted = list(phases)
    pairs = {f"{s.name} {phase}": (s, phase) for s in data.stations.values() for phase in wanted}
    measured, skipped = each(pairs, lambda pair: measure(*pair))
    require_some(measured, skipped or data.skipped)
    return measured, skipped


def each(
    items: Mapping[str, Item], measure: Callable[[Item], Measured], excluded: Collection[str] = ()
) -> tuple[dict[str, Measured], dict[str, str]]:
    """`measure` of every named item that is not excluded and not `Unusable`, and why not."""
    measured: dict[str, Measured] = {}
    skipped: dict[str, str] = {}
    for name, item in items.items():
        try:
            if is_excluded(name, excluded):
                skipped[name] = EXCLUDED
            else:
                measured[name] = measure(item)
        except Unusable as unusable:
            skipped[name] = unusable.reason
    return measured, skipped


def measurement_names(data: EventData, names: str | Iterable[str]) -> frozenset[str]:
    """Full names of stations, and of measurements such as ``"SUR P"``."""
    split = [name.partition(" ") for name in ([names] if isinstance(names, str) else names)]
    return frozenset(data.station_name(station) + gap + phase for station, gap, phase in split)


def is_excluded(name: str, excluded: Collection[str]) -> bool:
    """Whether a station, or a measurement such as ``II.SUR P`` or its station, is listed."""
    return name in excluded or name.partition(" ")[0] in excluded


def exclusions(names: Iterable[str], excluded: Collection[str]) -> dict[str, str]:
    """The reason for each of `names` that the user has left out."""
    return {str(name): EXCLUDED for name in names if is_excluded(name, excluded)}


def require_some(left: Collection[object], skipped: Mapping[str, str], least: int = 1) -> None:
    """Raise, with the commonest reasons, unless `least` stations or measurements are `left`."""
    if len(left) < least:
        usable = (
            f"Only {len(left)} of the {least} records needed are" if len(left) else "No station is"
        )
        raise InputError(f"{usable} usable. {group_reasons(skipped)}".strip())


def require_distance(station: Station, degrees: tuple[float, float]) -> None:
    """Raise `Unusable` for a station outside a method's range of distance."""
    if not degrees[0] <= station.path.degrees <= degrees[1]:
        raise Unusable(Kind.DISTANCE, "outside {:g} to {:g} degrees".format(*degrees))
