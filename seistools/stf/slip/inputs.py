"""Tell the kinds of data apart, and make each a `Problem` about one and the same hypocentre."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from seistools.core.earthquake import Earthquake
from seistools.core.errors import InputError
from seistools.core.geometry import great_circle
from seistools.core.memory import slow_step
from seistools.core.reasons import Kind, Reason, kind_of
from seistools.data.event_data import EventData
from seistools.earth.layered_model import LayeredModel
from seistools.sources.cracks import circular_radius
from seistools.stf.slip.apparent import apparent_problem
from seistools.stf.slip.near_field import near_field_problem
from seistools.stf.slip.problem import Problem, event_of, rough_moment
from seistools.stf.slip.static import insar_problem, static_problem
from seistools.stf.slip.teleseismic import teleseismic_problem
from seistools.waves.teleseismic import DISTANCE_RANGE

DataSet = xr.Dataset | EventData
_WAVES = ("teleseismic", "near_field")
_TABLES = ("apparent_moment_rate", "offset", "line_of_sight")  # the variable that marks each
_SAME_EVENT = 100e3  # m between the epicentres of tables, which only the first one's places


def data_sets(data: Any) -> list[DataSet]:
    """`data` as a list, with records first."""
    sets = list(data) if isinstance(data, list | tuple) and data else [data]
    for each in sets:
        if isinstance(each, xr.Dataset) and "station_tau_c" in each and _TABLES[0] not in each:
            raise InputError("A map of slip needs whole apparent functions, not only durations.")
        if not isinstance(each, EventData) and not (
            isinstance(each, xr.Dataset) and any(name in each for name in _TABLES)
        ):
            raise InputError(
                "invert_slip takes the result of deconvolve, apparent_functions, load_event, "
                f"read_offsets or read_insar, or a list of them, not this {type(each).__name__}."
            )
        if len(sets) > 1 and isinstance(each, xr.Dataset) and _TABLES[0] in each:
            raise InputError(
                "Apparent functions hold no moment, so they cannot join other data. "
                "Pass the records that they came from."
            )
    return sorted(sets, key=lambda each: not isinstance(each, EventData))


def common_event(sets: Sequence[DataSet]) -> Earthquake:
    """The first set's hypocentre, with a size and a mechanism from whichever set has them."""
    events = [each.event if isinstance(each, EventData) else event_of(each) for each in sets]
    first = events[0]
    for each, other in zip(sets[1:], events[1:], strict=True):
        apart = great_circle(first.latitude, first.longitude, other.latitude, other.longitude)
        if isinstance(each, EventData):
            moved = np.hypot(apart.distance, first.depth - other.depth)
            if moved > 100 or abs(first.time - other.time) > 0.01:
                raise InputError(
                    "The two sets of records have different hypocentres. Load both with one event=."
                )
        elif apart.distance > _SAME_EVENT:
            raise InputError(
                f"These data are of earthquakes {apart.distance / 1e3:.0f} km apart. "
                "Give each the same event."
            )
    tensor = next((event.tensor for event in events if event.tensor is not None), None)
    magnitude = next((event.magnitude for event in events if event.magnitude is not None), None)
    return replace(first, tensor=tensor, magnitude=magnitude)


@slow_step
def prepare(
    sets: Sequence[DataSet],
    earth: LayeredModel,
    waves: str | None,
    phases: Iterable[str] | None,
    band: Any,
    lowpass: float | None,
    ramp: str,
    duration: float | None,
    m0: float | None,
) -> tuple[Problem, ...]:
    """A problem for each kind of record and for each table. Teleseismic records lead."""
    if isinstance(functions := sets[0], xr.Dataset) and _TABLES[0] in functions:
        if phases is not None:
            functions = functions.isel(measurement=np.isin(functions["phase"].values, list(phases)))
            if not functions.sizes["measurement"]:
                raise InputError(f"No function is of phase {' or '.join(phases)}.")
        return (apparent_problem(functions, lowpass, duration, m0),)
    event = common_event(sets)
    m0 = m0 or rough_moment(event)
    farthest = max(150e3, 10 * float(circular_radius(m0, 3e6)))
    records = _by_kind([each for each in sets if isinstance(each, EventData)], waves, farthest)
    bands = band if isinstance(band, Mapping) else dict.fromkeys(records, band)
    if set(bands) - set(records):
        raise InputError(f"band may name only the waves in use: {', '.join(records) or 'none'}.")
    problems = []
    for kind in sorted(records, key=_WAVES.index):
        data, own = records[kind], bands.get(kind)
        if kind == "teleseismic":
            problem = teleseismic_problem(data, earth, phases, own, duration, m0)
        else:
            problem = near_field_problem(data, earth, own, duration, m0, farthest)
        problems.append(replace(problem, event=event))
        duration = problem.duration
    for table in (each for each in sets if isinstance(each, xr.Dataset)):
        if "offset" in table:
            problem = static_problem(table, event, earth, m0)
        else:
            taken = {*_WAVES, "gnss", *(each.label for each in problems)}
            named = table.assign(scene=_unused(str(table["scene"].values), taken))
            problem = insar_problem(named, event, earth, m0, ramp)
        problems.append(replace(problem, name=_unused(problem.name, {p.label for p in problems})))
    return tuple(problems)


def chosen(problems: Sequence[Problem]) -> dict[str, Any]:
    """What the automatic settings of all the problems came to."""
    bands = {each.kind: each.chosen["band"] for each in problems if "band" in each.chosen}
    merged = {name: value for each in problems for name, value in each.chosen.items()}
    return merged | ({"band": bands} if len(bands) > 1 else {})


def unread(sets: Sequence[DataSet]) -> dict[str, str]:
    """What was left out before the data came here, and why."""
    reasons = {name: why for each in sets for name, why in getattr(each, "skipped", {}).items()}
    return {name: Reason(kind_of(why) or Kind.RECORD, why) for name, why in reasons.items()}


def notes(sets: Sequence[DataSet]) -> list[str]:
    """The readers' notes."""
    return [note for each in sets for note in getattr(each, "notes", ())]


def _by_kind(sets: list[EventData], waves: str | None, farthest: float) -> dict[str, EventData]:
    records: dict[str, EventData] = {}
    for data in sets:
        paths = [station.path for station in data.stations.values()]
        near = sum(path.distance <= farthest for path in paths)
        far = sum(DISTANCE_RANGE[0] <= path.degrees <= DISTANCE_RANGE[1] for path in paths)
        kinds = [waves or _WAVES[near >= far]]
        if waves == "both":
            kinds = [_WAVES[near >= far]] if len(sets) > 1 and not (near and far) else [*_WAVES]
        for kind in kinds:
            if kind in records:
                raise InputError(f"Two sets hold {kind} records. Load their files as one event.")
            records[kind] = data
    return records


def _unused(name: str, taken: set[str]) -> str:
    numbered = (f"{name}_{number}" for number in range(2, len(taken) + 3))
    return next(each for each in (name, *numbered) if each not in taken)
