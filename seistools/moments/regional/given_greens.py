"""The user's own Green's functions, from a Dataset or an FK folder, on the records' time grid."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from scipy import fft

from seistools.core.errors import InputError, require_finite
from seistools.core.memory import slow_step
from seistools.core.tensor import USE_COMPONENTS
from seistools.core.types import Floats
from seistools.data import fk_greens
from seistools.moments.regional.kernels import Kernels, layered_elements, through_filters
from seistools.moments.regional.records import DIRECTIONS, Records
from seistools.waves.layered.greens import FUNCTIONS, anti_alias

_LAYERED = {"depth": None, "distance": None, "function": FUNCTIONS, "time": None}
_ANY_EARTH = {
    "depth": None,
    "station": None,
    "direction": tuple(DIRECTIONS),
    "component": USE_COMPONENTS,
    "time": None,
}
# Times, and (function, time) velocity for a step in moment; None if the station has no functions.
Lookup = Callable[[float, int], tuple[Floats, Floats] | None]


def given_depths(greens: Any) -> Floats:
    """The depths in m at which there are functions."""
    if isinstance(greens, str | Path):
        return np.array(sorted(fk_greens.depth_folders(greens)))
    return np.sort(_checked(greens).depth.values.astype(float))


@slow_step
def given_kernels(records: Records, greens: Any, depths: Floats) -> Kernels:
    """A station with no functions gets zeros."""
    if missing := set(depths.tolist()) - set(given_depths(greens).tolist()):
        held = ", ".join(f"{depth:g}" for depth in given_depths(greens))
        raise InputError(f"greens has no depth of {min(missing):g} m, only {held}.")
    elements = layered_elements(records.azimuth)
    if isinstance(greens, str | Path):
        lookup = _in_folder(records, greens)
    else:
        lookup = _in_dataset(records, table := _checked(greens))
        if "station" in table.dims:
            elements = np.tile(np.eye(18).reshape(3, 6, 18), (len(records.names), 1, 1, 1))
    velocity = np.zeros((depths.size, len(records.names), elements.shape[-1], records.times.size))
    for s in range(len(records.names)):
        found = [lookup(depth, s) for depth in depths.tolist()]
        if all(found):
            velocity[:, s] = [_resampled(*pair, records) for pair in found if pair]
    return through_filters(records, depths, velocity, elements)


def _checked(greens: Any) -> xr.DataArray:
    table = greens.get("greens") if isinstance(greens, xr.Dataset) else None
    layout = _ANY_EARTH if table is not None and "station" in table.dims else _LAYERED
    if table is None or set(table.dims) != set(layout) or set(layout) - set(table.coords):
        raise InputError(
            "greens must be a folder written by FK, or a Dataset whose variable `greens` has the "
            f"coordinates {', '.join(_LAYERED)}, or else {', '.join(_ANY_EARTH)}."
        )
    for name, labels in layout.items():
        if labels and set(labels) != set(table[name].values):
            raise InputError(f"In greens, {name} must be {', '.join(labels)}.")
    steps = np.diff(require_finite("The times of greens", table.time.values))
    if steps.size < 8 or steps.min() <= 0 or np.ptp(steps) > 1e-3 * steps.mean():
        raise InputError("The times of greens must rise in equal steps.")
    if table.attrs.get("units", "m/(N m)") != "m/(N m)":
        raise InputError(f"greens must be in m/(N m), not {table.attrs['units']}.")
    require_finite("greens", table.values)
    return table.sel({name: list(own) for name, own in layout.items() if own}).transpose(*layout)


def _in_dataset(records: Records, table: xr.DataArray) -> Lookup:
    times, depths = table.time.values.astype(float), table.depth.values.tolist()
    if "station" in table.dims:
        labels = table.station.values.tolist()
        known = [
            [i for i, x in enumerate(labels) if x in (n, n.split(".")[-1])] for n in records.names
        ]
        columns = [next(iter(own), None) for own in known]
    else:
        labels = table.distance.values.tolist()
        nearest = (_nearest(labels, distance) for distance in records.distance)
        columns = [None if each is None else labels.index(each) for each in nearest]

    def lookup(depth: float, station: int) -> tuple[Floats, Floats] | None:
        if (column := columns[station]) is None:
            return None
        rows = table.values[depths.index(depth), column].reshape(-1, times.size)
        # Differences of fourth order, so that five samples a period lose under 2%.
        rows = np.pad(rows, [(0, 0), (1, 1)], mode="edge")
        steps = 27 * np.diff(rows[:, 1:-1]) - (rows[:, 3:] - rows[:, :-3])
        return (times[1:] + times[:-1]) / 2, steps / 24 / (times[1] - times[0])

    return lookup


def _in_folder(records: Records, path: str | Path) -> Lookup:
    stems = {z: fk_greens.distance_stems(at) for z, at in fk_greens.depth_folders(path).items()}

    def lookup(depth: float, station: int) -> tuple[Floats, Floats] | None:
        distance = _nearest(stems[depth], records.distance[station])
        return None if distance is None else fk_greens.read_functions(stems[depth][distance])

    return lookup


def _nearest(offered: Iterable[float], distance: float) -> float | None:
    """If it is within 1 km and 2%, which a time shift can make up."""
    best = min(offered, key=lambda each: abs(each - distance), default=np.inf)
    return best if abs(best - distance) <= 1e3 + 0.02 * distance else None


def _resampled(times: Floats, rows: Floats, records: Records) -> Floats:
    """On the records' times, and through their anti-alias filter."""
    dt, inside = times[1] - times[0], (times >= records.times[0]) & (times <= records.times[-1])
    if dt > 1.001 * records.dt:
        raise InputError(
            f"greens is sampled every {dt:g} s, and these bands need {records.dt:g} s. Lower "
            "band and body_band, or sample it more finely."
        )
    phases = np.exp(-2j * np.pi * np.outer(times[inside] - records.times[0], records.frequency))
    spectra = rows[:, inside] @ phases * anti_alias(records.frequency, records.dt)
    return fft.irfft(spectra)[:, : records.times.size] * dt / records.dt
