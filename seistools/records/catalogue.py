"""Check the catalogue's origin time, depth and magnitude against the records."""

from dataclasses import replace
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import xarray as xr

from seistools.core.earthquake import Earthquake
from seistools.core.methods import method
from seistools.core.reasons import Kind, Reason
from seistools.core.results import ResultBuilder, is_held
from seistools.core.units import moment_magnitude
from seistools.data.arrivals import predicted_time
from seistools.data.event_data import EventData, require_event_data
from seistools.data.station import Station
from seistools.records.onsets import contradicting_onsets, expected_time, tolerance
from seistools.records.size import tensor_moment

_TRIAL_DEPTHS = 1e3 * np.r_[2, 5, 8, 12, 18, 25, 35, 50, 70:170:25, 200:700:60]
_MOST_PICKS = 24
_AS_GOOD = 1.3, 0.05  # a misfit within this factor and amount of the best, in tolerances
Arrival = tuple[Station, str, float]  # the wave, and its time in s after the catalogue's origin


class Verdict(NamedTuple):
    """The origin time and depth that the arrivals prefer, and the doubt if they are new."""

    later: float  # s after the catalogue's origin
    depth: float  # m
    evidence: str  # "picks", "onsets", or "" where there is nothing against the catalogue
    doubt: Reason | None = None


@method("data")
def check_catalogue(data: EventData) -> xr.Dataset:
    """Test the origin time and depth against the picks, or else against the onsets of P.

    Every method that takes records does this first. It finds blunders, such as a wrong minute or
    a depth in the wrong unit: errors under 1 s plus a fifth of the travel time, or 10 s, pass.

    Returns
    -------
    xarray.Dataset
        `is_contradicted`, and the `origin_shift` in s and `depth` in m that the records prefer.
        A flag says which is suspect.

    Examples
    --------
    >>> import seistools
    >>> data = seistools.simulate_event(seistools.PointSource.build(3.0), 6)
    >>> early = data.with_event(time=data.event.time - 60)
    >>> round(float(check_catalogue(early).origin_shift))
    60
    """
    require_event_data(data)
    found, result = verdict(data), ResultBuilder()
    result.add("is_contradicted", found.doubt is not None, "1")
    result.add("origin_shift", found.later, "s")
    result.add("depth", found.depth, "m")
    if found.doubt:
        result.flag(found.doubt)
    return result.build()


_checked: WeakKeyDictionary[EventData, tuple[Verdict, EventData | None]] = WeakKeyDictionary()


def verdict(data: EventData) -> Verdict:
    """What the arrivals say of the catalogue. It is worked out once for each `data`."""
    if data not in _checked:
        found = _judge(data)
        moved = {"time": data.event.time + found.later, "depth": found.depth}
        _checked[data] = found, data.with_event(**moved) if found.doubt else None
    return _checked[data][0]


def as_recorded(data: EventData) -> EventData:
    """`data`, with the origin time and depth that its arrivals prefer."""
    verdict(data)
    return _checked[data][1] or data


def _judge(data: EventData) -> Verdict:
    event, stations = data.event, data.stations
    agreed = Verdict(0.0, event.depth, "")
    picked = [station for station in stations.values() if station.picks]
    if len(picked) >= 3:
        picks = [(s, wave, time) for s in picked for wave, time in s.picks.items()][:_MOST_PICKS]
        expected = [expected_time(event, station, wave) for station, wave, _ in picks]
        misses = [abs(p[2] - t) / tolerance(t) for p, t in zip(picks, expected, strict=True)]
        return _explain(event, picks, "picks") if np.median(misses) > 1 else agreed
    onsets = [(stations[name], "P", time) for name, time in contradicting_onsets(data).items()]
    return _explain(event, onsets, "onsets") if onsets else agreed


def _explain(event: Earthquake, arrivals: list[Arrival], evidence: str) -> Verdict:
    """The fewest changes to the catalogue that fit the arrivals about as well as any."""
    depths = np.r_[event.depth, _TRIAL_DEPTHS]
    travel = np.array(
        [
            [
                predicted_time(replace(event, depth=z), s.path.degrees, wave)
                for s, wave, _ in arrivals
            ]
            for z in depths
        ]
    )
    residual = np.array([time for *_, time in arrivals]) - travel
    scale = np.array([tolerance(time) for time in travel.min(axis=0)])
    shifts = np.median(residual, axis=1)
    held, free = (
        np.minimum(abs(r) / scale, 2).mean(axis=1) for r in (residual, residual - shifts[:, None])
    )
    enough = _AS_GOOD[0] * free.min() + _AS_GOOD[1]
    if held[0] <= max(enough, 0.5) and held[0] < 1:
        return Verdict(0.0, event.depth, "")
    if free.min() > 1:
        text = f"The {evidence} fit no origin time or depth at this epicentre: check both."
        return Verdict(0.0, event.depth, evidence, Reason(Kind.CATALOGUE, text))
    later, depth = float(shifts[0]), event.depth
    if free[0] > enough:
        best = int(held.argmin() if held.min() <= enough else free.argmin())
        later, depth = 0.0 if held.min() <= enough else float(shifts[best]), float(depths[best])
    later = round(later, 1)
    origin = f"an origin {abs(later):g} s {'later' if later > 0 else 'earlier'}"
    suspects = {"origin time": origin} if later else {}
    if depth != event.depth:
        suspects["depth"] = f"a depth of about {depth / 1e3:g} km"
    rival = ""
    if depth == event.depth and held.min() <= enough:
        rival = f" A depth of {depths[held.argmin()] / 1e3:g} km would fit them too."
    text = (
        f"The {evidence} contradict the catalogue's {' and '.join(suspects)}, and prefer "
        f"{' and '.join(suspects.values())}, which is used here.{rival} Correct it with "
        "data.with_event()."
    )
    return Verdict(later, depth, evidence, Reason(Kind.CATALOGUE, text))


def magnitude_doubt(event: Earthquake, result: xr.Dataset) -> Reason | None:
    """Why the size in `result` and the catalogue's cannot both be right, if they cannot."""
    name = next((n for n in ("mw", "me") if f"{n}_low" in result and not is_held(result, n)), None)
    moment = tensor_moment(event)
    listed = float(moment_magnitude(moment)) if moment else event.magnitude
    if name is None or listed is None or result[name].ndim:
        return None
    found, low, high = (float(result[name + end]) for end in ("", "_low", "_high"))
    # ML can exceed Mw by over a unit, and below 3 it falls faster than Mw does (Deichmann 2017).
    least, most = listed - 1.5, max(listed, 1 + listed * 2 / 3) + 0.7
    if name == "me":  # apparent stress ranges over a factor of 100 either way
        least, most = listed - 1.4, listed + 1.4
    elif moment:
        least, most = listed - 0.35, listed + 0.35
    if not (high < least or low > most):
        return None
    quoted = found if np.isfinite(found) else low if low > most else high
    suspect = "that magnitude" if _lasts_like(result, quoted, listed) else "the records' units"
    return Reason(
        Kind.CATALOGUE,
        f"The amplitudes give magnitude {quoted:.1f}, against the catalogue's magnitude of "
        f"{listed:.1f}. Check {suspect} first.",
    )


def _lasts_like(result: xr.Dataset, found: float, listed: float) -> bool:
    """Whether the source's duration, which no gain changes, is nearer to that of `found`."""
    tau_c = float(result.get("tau_c", np.nan))
    if "fc" in result:
        tau_c = np.sqrt(2) / (np.pi * float(result["fc"]))  # of Brune's pulse
    if not tau_c > 0:
        return False
    by_duration = 6 + 2 * np.log10(tau_c / 2.0)  # τc is about 2 s at Mw 6, and goes as M0^⅓
    return bool(abs(by_duration - found) < abs(by_duration - listed))
