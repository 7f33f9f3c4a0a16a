"""Match excitations to a catalogue, and rank the earthquakes that rang too loudly."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import obspy
import xarray as xr

from seistools.core.earthquake import Earthquake
from seistools.core.errors import InputError
from seistools.core.methods import method
from seistools.core.results import ResultBuilder
from seistools.core.types import Floats
from seistools.spectral.detection.locator import require_detection

_BEFORE, _AFTER = 12 * 3600.0, 8 * 3600.0  # s from an excitation's peak
_LEAST_MAGNITUDE = 5.4
# The modes lose a unit of magnitude in about this many seconds, and fade from view near Mw 6.
_FADING, _FAINTEST = 1.5 * 86400, 6.0
_NEIGHBOURS = 7


@method("detection", "catalogue")
def associate(detection: xr.Dataset, catalogue: Any) -> xr.Dataset:
    """Give each excitation the largest earthquake from 12 h before its peak to 8 h after.

    Parameters
    ----------
    detection
        The result of `detect_modes`.
    catalogue
        An ObsPy `Catalog`, `Earthquake`s, or a table with `time` and `mw` along `event`, such as
        the sample set ``gcmt_catalogue``. Events below magnitude 5.4 are passed over.

    Returns
    -------
    Along `excitation`, `cause`: the event's name, "coda" or "unassociated". Along `event`,
    `status` ("detected", "undetected", "masked" or "no data"), the excitation `ratio`, and its
    `excess` over the running median against magnitude. The slow candidates come first.
    """
    require_detection(detection)
    names, times, magnitudes = _events(catalogue)
    times = times - obspy.UTCDateTime(detection.attrs["start"]).timestamp
    tests, ratios = detection.time.values, detection.excitation_ratio.values
    peaks = detection.excitation_time.values
    covered = peaks + _AFTER >= times.min(initial=np.inf)
    covered &= peaks - _BEFORE <= times.max(initial=-np.inf)
    # Earlier events matter only for their codas.
    kept = (magnitudes >= _LEAST_MAGNITUDE) & (times > -5 * _FADING) & (times < tests[-1] + _AFTER)
    names, times, magnitudes = names[kept], times[kept], magnitudes[kept]
    ringing_until = times + _FADING * (magnitudes - _FAINTEST)

    causes, status = [], np.full(names.size, "undetected", dtype="U10")
    for peak in peaks:
        near = np.flatnonzero((times >= peak - _BEFORE) & (times <= peak + _AFTER))
        coda = (times < peak) & (ringing_until > peak)
        if near.size:
            largest = near[np.argmax(magnitudes[near])]
            status[largest] = "detected"
            causes.append(names[largest])
        else:
            causes.append("coda" if coda.any() else "unassociated")
    ratio = np.full(names.size, np.nan)
    spans = detection.excitation_start.values - _BEFORE / 4, detection.excitation_end.values
    for index, (time, magnitude) in enumerate(zip(times, magnitudes, strict=True)):
        near = (tests >= time - _AFTER) & (tests <= time + _BEFORE) & np.isfinite(ratios)
        larger = (magnitudes > magnitude) & (times < time + _BEFORE + _AFTER)
        larger &= time < times + _BEFORE + _AFTER + _FADING * (
            magnitudes - max(magnitude, _FAINTEST)
        )
        if not near.any():
            status[index] = "no data"
        elif status[index] != "detected" and larger.any():
            status[index] = "masked"
        else:
            ratio[index] = ratios[near].max()
            # One excitation may hold two events.
            if ((time >= spans[0]) & (time <= spans[1])).any():
                status[index] = "detected"
    excess = ratio - _running_median(magnitudes, ratio)
    order = np.flatnonzero(times >= -_BEFORE)
    order = order[np.argsort(-excess[order], kind="stable")]

    result = ResultBuilder()
    result.attrs["start"] = detection.attrs["start"]
    result.coordinate("excitation", detection.excitation.values)
    result.add("excitation_time", detection.excitation_time.values, "s", "excitation")
    result.add("cause", np.array(causes, dtype=str), "1", "excitation")
    result.coordinate("event", names[order])
    result.add("event_time", times[order], "s", "event")
    columns = {"magnitude": magnitudes, "status": status, "ratio": ratio, "excess": excess}
    for name, values in columns.items():
        result.add(name, values[order], "1", "event")
    if outside := np.sum(~covered & (np.array(causes, dtype=str) == "unassociated")):
        result.flag(
            f"{outside} unassociated excitation(s) lie outside the catalogue's span of time. "
            "Check that it covers the records before calling them quiet earthquakes."
        )
    if np.isfinite(ratio).sum() < _NEIGHBOURS:
        result.flag("Too few events to know the usual excitation for a magnitude.")
    return result.build()


def _running_median(magnitude: Floats, ratio: Floats) -> Floats:
    known = np.isfinite(ratio)
    if not known.any():
        return ratio
    count = max(_NEIGHBOURS, known.sum() // 10)
    nearest = (np.argsort(abs(magnitude[known] - own), kind="stable")[:count] for own in magnitude)
    return np.array([np.median(ratio[known][chosen]) for chosen in nearest])


def _events(catalogue: Any) -> tuple[np.ndarray, Floats, Floats]:
    """Names, POSIX times and magnitudes."""
    if isinstance(catalogue, xr.Dataset) and "time" in catalogue and "mw" in catalogue:
        times = catalogue.time.values.astype("datetime64[ms]")
        names = catalogue["name"].values if "name" in catalogue else times
        return names.astype(str), times.astype(float) / 1e3, catalogue.mw.values
    rows = []
    for event in catalogue if isinstance(catalogue, Iterable) else [catalogue]:
        if isinstance(event, Earthquake):
            rows.append((event.name, event.time, event.magnitude))
        elif isinstance(event, obspy.core.event.Event):
            size = event.preferred_magnitude() or next(iter(event.magnitudes), None)
            if origin := event.preferred_origin() or next(iter(event.origins), None):
                rows.append(("", origin.time, size and size.mag))
        else:
            raise InputError("catalogue must be a Catalog, Earthquakes, or a table of time and mw.")
    names = np.array([name or str(time)[:19] for name, time, _ in rows], dtype=str)
    times = np.array([time.timestamp for _, time, _ in rows])
    return names, times, np.array([size for _, _, size in rows], float)
