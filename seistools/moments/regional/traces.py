"""The stations, windows and waveforms in a result of `invert_tensor`."""

import numpy as np

from seistools.core.results import ResultBuilder
from seistools.core.types import Floats, Ints
from seistools.moments.regional.records import DIRECTIONS
from seistools.moments.regional.search import Problem
from seistools.moments.regional.solutions import explained
from seistools.moments.regional.system import synthetics


def add_stations(
    result: ResultBuilder, problem: Problem, depth: int, tensor: Floats, lags: Ints
) -> None:
    """Add each station's and each window's weight, shift and fit."""
    windows, used, records = problem.system.windows, problem.used, problem.system.records
    result.coordinate("station", np.array(records.names)[used])
    result.coordinate("direction", list(DIRECTIONS))
    result.coordinate("window", list(windows.directions))
    result.add("station_distance", records.distance[used], "m", "station")
    result.add("station_azimuth", records.azimuth[used], "degrees", "station")
    result.add("station_gain", problem.gains[used], "1", "station")
    shifts = np.take_along_axis(windows.lags, lags[..., None], axis=-1)[..., 0]
    result.add("station_shift", shifts[used], "s", ("station", "window"))
    for name, corner in zip(("low", "high"), np.moveaxis(windows.bands, -1, 0), strict=True):
        result.add(f"window_{name}_corner", corner[used], "Hz", ("station", "window"))

    gram, cross, energy = (part[used] for part in problem.at_lags(depth, lags))
    weights, dims = problem.weights[used], ("station", "direction", "window")
    power = gram @ tensor @ tensor
    scale = 1 / weights[..., ~windows.is_body].max(initial=1e-100)
    surface = weights[..., ~windows.is_body].sum(axis=2)
    result.add("station_weight", scale * surface, "1", dims[:2])
    result.add("window_weight", scale * weights, "1", dims)
    with np.errstate(invalid="ignore", divide="ignore"):
        result.add("window_correlation", cross @ tensor / np.sqrt(power * energy), "1", dims)
    gained, recorded, predicted = (
        (weights * each).sum(axis=(1, 2))
        for each in (explained(gram, cross, tensor), energy, power)
    )
    result.add("station_variance_reduction", gained / recorded, "1", "station")
    ratio = problem.gains[used] * np.sqrt(recorded / np.maximum(predicted, 1e-200))
    result.add("station_amplitude_ratio", ratio, "1", "station")

    is_free = (np.ptp(windows.lags, axis=-1) > 0) & problem.weights.any(axis=1) & ~windows.is_body
    at_limit = (lags == 0) | (lags == windows.lags.shape[-1] - 1)
    if at_limit[is_free].sum() > is_free.sum() / 3:
        result.flag("Many time shifts are at their limit: check the origin time and the model.")


def add_waveforms(
    result: ResultBuilder, problem: Problem, depth: int, tensor: Floats, lags: Ints
) -> None:
    """Add the records as they were fitted: each window shifted, and divided by its site's gain.

    Body waves have a band of their own, and so variables of their own, which begin with `body_`.
    """
    windows, kernels, used = problem.system.windows, problem.system.kernels, problem.used
    records = windows.records
    shape = windows.is_body.any() + 1, used.sum(), 3, records.times.size
    tapers, observed, elements = (
        np.zeros(shape),
        np.zeros(shape),
        np.zeros((*shape[:3], 6, shape[3])),
    )
    for row, s in enumerate(np.flatnonzero(used).tolist()):
        for w, rows in enumerate(windows.directions.values()):
            own, span = (int(windows.is_body[w]), row, rows), windows.span(s, w)
            tapers[own] = windows.tapers[s, w] * records.present[s, rows, None]
            observed[own][..., span] = windows.shifted[s][w][:, lags[s, w]] / problem.gains[s]
            elements[own][..., span] = synthetics(kernels, windows, s, w, slice(depth, depth + 1))[
                0
            ]
    kept, dims = tapers.sum(axis=(0, 1, 2)) > 0, ("station", "direction", "time")
    result.coordinate("time", records.times[kept], "s")
    parts = ("", "body_"), tapers[..., kept], observed[..., kept], elements[..., kept]
    for prefix, taper, record, kernel in zip(*parts, strict=False):
        result.add(f"{prefix}taper", taper, "1", dims)
        result.add(f"{prefix}observed", np.where(taper > 0, record, np.nan), "m", dims)
        result.add(f"{prefix}synthetic", np.where(taper > 0, tensor @ kernel, np.nan), "m", dims)
        result.add(f"{prefix}kernel", kernel, "m/(N m)", (*dims[:2], "component", "time"))
