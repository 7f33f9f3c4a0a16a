"""Choose the band and the windows of P and SH from the source's size and what the records hold."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from seistools.core.errors import InputError
from seistools.core.memory import slow_step
from seistools.core.reasons import Kind, Reason
from seistools.core.results import ResultBuilder
from seistools.core.units import seismic_moment
from seistools.data.event_data import EventData
from seistools.data.restitution import Unusable
from seistools.data.station import Station
from seistools.records.doubts import SIZE
from seistools.records.p_waves import Reach, glimpse, reach
from seistools.records.size import catalogue_duration, scaled_duration, tensor_moment
from seistools.records.stations import each_phase, require_distance
from seistools.records.teleseismic import TYPICAL_MAGNITUDE, Band, require_passband
from seistools.waves.teleseismic import DISTANCE_RANGE, body_wave

TIMES = ("centroid_time", "tau_c")
_AGREED = 0.5  # a catalogue's magnitude further than this from the records' is not Mw
_GROWTH, _MOST_GROWTHS = 1.7, 3
_MOST_CYCLES = 300  # of the band's top in a time function
_SPARE = 5.0  # s of record after a window, for late onsets and the taper


class Search(NamedTuple):
    """The longest function to allow in s, and a band that reaches periods to suit it."""

    longest: float
    band: Band


class Plan(NamedTuple):
    """How to cut the records."""

    searches: tuple[Search, ...]  # the first, and those to try if the function does not end
    expected: float  # s: the source's likely duration
    is_narrowed: bool  # by the sampling
    is_cut: bool  # the records end before the first search would
    is_full: bool  # the last search takes all that they hold


def planned_moment(data: EventData) -> float:
    """In N m: the catalogue's, unless it has only a magnitude that the P waves contradict."""
    if listed := tensor_moment(data.event):
        return listed
    magnitude, seen = data.event.magnitude, glimpse(data).magnitude
    if magnitude is None or (seen is not None and abs(seen - magnitude) > _AGREED):
        magnitude = seen
    return float(seismic_moment(TYPICAL_MAGNITUDE if magnitude is None else magnitude))


def plan_windows(
    data: EventData,
    phases: tuple[str, ...],
    band: tuple[float, float] | None,
    duration: float | None,
    tail: float,
    band_for: Callable[[float], Band] = Band.for_duration,
) -> Plan:
    """Fill in the `band` and `duration` that the user has left open.

    A window lasts for the search and then `tail` s. `band_for` takes the expected duration.
    """
    listed, scaled = catalogue_duration(data.event), scaled_duration(planned_moment(data))
    seen = 0.0 if listed else glimpse(data).duration
    # The envelope outlasts the source by its coda, which for a brief one is most of it.
    expected = listed or max(scaled, seen / 1.5 - 5)
    first = max(1.5 * listed if listed else max(2.5 * scaled + 5, 1.4 * seen), duration or 0)

    lengths, tops = _reaches(data, phases)
    most, half = np.percentile(lengths, [25, 50], method="higher") - tail - _SPARE
    needed = duration or 1.3 * expected
    room = max(most if most >= needed else half, min(half + tail, needed) / 2, 2.0)
    low, high = band_for(expected)
    top = min(high, float(np.percentile(tops, 50, method="higher")))
    passed = require_passband(band or (min(low, top / 4), top), max(min(first, room), 0.5 / top))
    limit = min(room, _MOST_CYCLES / passed.high)
    growths = np.arange(1 if duration else _MOST_GROWTHS + 1)
    searches = []
    for longest in np.unique(np.minimum(first * _GROWTH**growths, limit)).tolist():
        lower = min(passed.low, band_for(max((longest - 5) / 2.5, expected)).low)
        searches.append(Search(longest, passed if band else passed._replace(low=lower)))
    limits = top < high, bool(room < first), bool(room <= searches[-1].longest)
    return Plan(tuple(searches), expected, *limits)


def judge_windows(result: ResultBuilder, plan: Plan, duration: float, has_ended: bool) -> None:
    """Say where the records, or the search, have limited a function of `duration` s."""
    room, band = plan.searches[-1]
    if plan.is_narrowed:
        text = f"The records are sampled coarsely, so the band ends at {band.high:.2g} Hz."
        result.flag(Reason(Kind.BAND, text))
    if plan.is_cut or (not has_ended and plan.is_full):
        text = f"The records are short: they hold a source of at most {room:.0f} s."
        is_tight = not has_ended or max(duration, plan.expected) > 0.95 * room
        result.doubt(Reason(Kind.RECORD, text), (*SIZE, *TIMES) if is_tight else ())
    if not has_ended:
        text = (
            f"The moment rate has not ended after {duration:.0f} s, so moment is missing and "
            "the mechanism may be wrong: give a longer duration=, if the records hold it."
        )
        result.doubt(Reason(Kind.LIMIT, text))


@slow_step
def _reaches(data: EventData, phases: tuple[str, ...]) -> tuple[list[float], list[float]]:
    def measure(station: Station, phase: str) -> Reach:
        require_distance(station, DISTANCE_RANGE)
        try:
            arrival = body_wave(phase, data.event.depth, station.path.degrees, station.path.azimuth)
        except InputError:
            raise Unusable(Kind.DISTANCE, f"no {phase} ray arrives here") from None
        return reach(station, arrival.wave, arrival.time)

    found = each_phase(data, phases, measure)[0].values()
    return [each.length for each in found], [each.highest for each in found]
