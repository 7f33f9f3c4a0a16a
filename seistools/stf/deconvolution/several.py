"""One set of functions from those that several small events give, with their disagreement."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import xarray as xr

from seistools.core.errors import InputError
from seistools.core.pulses import pulse_moments
from seistools.core.reasons import Kind, Reason
from seistools.core.types import Floats
from seistools.data.event_data import EventData
from seistools.records.errors import widen
from seistools.stf.deconvolution.ranking import common_duration, judge_candidates, worth_using

_BEST_FIT = 0.02  # a smaller misfit earns no more weight


def from_several(
    data: EventData,
    candidates: Sequence[EventData],
    deconvolved: Callable[[EventData, float | None], xr.Dataset],
) -> xr.Dataset:
    """Rank the candidates, and combine `deconvolved(egf, expected duration)` of the best."""
    judged, expected = judge_candidates(data, candidates), common_duration(data, candidates)
    best, *others = worth_using(judged)
    results = {best: deconvolved(candidates[best], expected)}
    reasons = {
        index: each.reason or Reason(Kind.MISFIT, f"its score of {each.score:.2f} is too low")
        for index, each in enumerate(judged)
    }
    for index in others:
        try:
            results[index] = deconvolved(candidates[index], expected)
        except InputError as error:
            reasons[index] = Reason(Kind.RECORD, str(error))
    result = _combined(results)
    result.attrs["skipped"] |= {
        f"candidate {i}": why for i, why in reasons.items() if i not in results
    }
    result.attrs["settings"]["egf"] = "; ".join(str(candidates[index].event) for index in results)
    return result


def _combined(results: Mapping[int, xr.Dataset]) -> xr.Dataset:
    """The first result, with each of its functions averaged over all that measured it.

    `results` are by place in the user's list, best first. Each small event has its own size and
    its own picks, so functions are brought to the first one's area and centroid time.
    """
    first, *_ = found = list(results.values())
    result, time, names = first.copy(deep=True), first["time"].values, first["measurement"].values
    own = [each.reindex(measurement=names) for each in found]
    weights = np.nan_to_num(
        [1 / np.maximum(each["station_misfit"].values, _BEST_FIT) for each in own]
    )
    rates = np.zeros(first["apparent_moment_rate"].shape)
    for each, shares in zip(own, weights / weights.sum(axis=0), strict=True):
        for row in np.flatnonzero(shares):
            like = first["apparent_moment_rate"].values[row]
            pulse = each["time"].values, each["apparent_moment_rate"].values[row]
            rates[row] += shares[row] * _matched(*pulse, time, like)
    result["apparent_moment_rate"].values = rates
    result["station_tau_c"].values = pulse_moments(time, np.maximum(rates, 0))[2]
    joint = [(each["time"].values, each["moment_rate"].values) for each in found]
    result["moment_rate"].values = np.mean([_matched(*each, *joint[0]) for each in joint], axis=0)

    result = result.assign_coords(egf=("egf", list(results), {"units": "1"}))
    along = ("egf", "measurement")
    result["egf_station_tau_c"] = along, [e["station_tau_c"].values for e in own], {"units": "s"}
    for name in ("tau_c", "moment_ratio"):
        result[f"egf_{name}"] = "egf", [float(each[name]) for each in found], first[name].attrs
    if len(found) > 1:
        change = float(result["egf_tau_c"].mean() - first["tau_c"])
        for name in ("tau_c", "tau_c_low", "tau_c_high"):
            result[name].values = np.array(max(float(result[name]) + change, 0.0))
        errors = {"tau_c": float(result["egf_tau_c"].std(ddof=1))}
        sized = [float(each["mw"]) for each in found if np.isfinite(each["mw_low"])]
        if len(sized) > 1 and np.isfinite(first["mw_low"]):
            spread = float(np.std(sized, ddof=1))
            errors |= {"mw": spread, "m0": spread * 1.5 * np.log(10)}
        widen(result, "inputs", errors)
    return result


def _matched(time: Floats, rate: Floats, onto: Floats, like: Floats) -> Floats:
    """`rate` at the times `onto`, with the area and the centroid time of `like`."""
    centre, (area, target, _) = pulse_moments(time, rate)[1], pulse_moments(onto, like)
    moved = np.interp(onto, time + target - centre, rate, left=0, right=0)
    return moved * area / np.trapezoid(moved, onto)
