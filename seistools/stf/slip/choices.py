"""Check the settings of `invert_slip`, and make its automatic choices."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from seistools.core.errors import InputError, require_between, require_finite, require_positive
from seistools.core.memory import slow_step
from seistools.core.tensor import Plane
from seistools.data.event_data import EventData
from seistools.earth.layered_model import LayeredModel
from seistools.sources.cracks import circular_radius
from seistools.stf.slip.apparent import apparent_problem
from seistools.stf.slip.grid import SHALLOW, Grid, build_grid, default_reach, extent
from seistools.stf.slip.near_field import near_field_problem
from seistools.stf.slip.problem import Problem, rough_moment
from seistools.stf.slip.static import static_problem
from seistools.stf.slip.teleseismic import teleseismic_problem
from seistools.waves.teleseismic import DISTANCE_RANGE

_CELLS = {"apparent": 400, "teleseismic": 300, "near_field": 160, "static": 300}
USUAL_SPEED = 0.8  # of the S speed
RAKE_RANGE = {"near_field": 30.0, "static": 30.0}
MOMENT_PENALTY = {"near_field": 0.03, "static": 0.0005}
_STEPS = 12.5  # cells that the front crosses in the whole duration
_NOT_FOR = {  # the settings that mean nothing for each kind of data
    "apparent": {"band", "waves", "rake_range"},
    "teleseismic": {"lowpass"},
    "near_field": {"lowpass", "phases"},
    "static": {"lowpass", "band", "waves", "phases", "rupture_speed", "rise_time", "duration"},
}


@slow_step
def prepare(
    data: Any,
    earth: LayeredModel,
    waves: str | None,
    phases: Iterable[str] | None,
    band: tuple[float, float] | None,
    lowpass: float | None,
    duration: float | None,
    m0: float | None,
) -> Problem:
    """The problem for whichever kind of data this is."""
    if isinstance(data, xr.Dataset) and "apparent_moment_rate" in data:
        if phases is not None:
            data = data.isel(measurement=np.isin(data["phase"].values, list(phases)))
            if not data.sizes["measurement"]:
                raise InputError(f"No function is of phase {' or '.join(phases)}.")
        return apparent_problem(data, lowpass, duration, m0)
    if isinstance(data, xr.Dataset) and "offset" in data:
        return static_problem(data, earth, m0)
    if not isinstance(data, EventData):
        raise InputError(
            "invert_slip takes the result of deconvolve, the records from load_event, or the "
            f"offsets from read_offsets, not this {type(data).__name__}."
        )
    m0 = m0 or rough_moment(data.event)
    farthest = max(150e3, 10 * float(circular_radius(m0, 3e6)))
    if waves is None:
        paths = [station.path for station in data.stations.values()]
        near = sum(path.distance <= farthest for path in paths)
        far = sum(DISTANCE_RANGE[0] <= path.degrees <= DISTANCE_RANGE[1] for path in paths)
        waves = "near_field" if near >= far else "teleseismic"
    if waves == "teleseismic":
        return teleseismic_problem(data, earth, phases, band, duration, m0)
    return near_field_problem(data, earth, band, duration, m0, farthest)


class Layout(NamedTuple):
    """The settings that decide the grids."""

    planes: tuple[Plane, ...]
    length: float | None
    width: float | None
    start: tuple[float, float] | None
    cell_size: float | None

    def grid(self, problem: Problem, shear_speed: float, plane: int, speed: float) -> Grid:
        """The grid of one trial. All planes have cells of one size.

        Apparent functions get cells that the front crosses in a fixed time, so that no speed is
        favoured by a finer grid. Other data keep one grid, as their Green's functions are costly.
        """
        depth = max(problem.event.depth, 0.0)
        reach = np.min([default_reach(problem.m0, depth, each) for each in self.planes], axis=0)
        size, farthest = self.cell_size, 1.3 * shear_speed * problem.duration
        if problem.kind == "apparent" and self[1:] == (None,) * 4:
            farthest = speed * problem.duration
            size = farthest / _STEPS
            reach = np.maximum(reach, [farthest, farthest * (depth >= SHALLOW)])
        reach = np.minimum(reach, farthest)
        edges = [extent(each, depth, reach, *self[1:4]) for each in self.planes]
        area = max((last - first) * (bottom - top) for first, last, top, bottom in edges)
        size = size or float(f"{np.sqrt(area / _CELLS[problem.kind]):.2g}")
        return build_grid(self.planes[plane], depth, edges[plane], size)


def require_applicable(kind: str, **given: Any) -> None:
    """Refuse a setting that means nothing for this kind of data."""
    for name, value in given.items():
        if name in _NOT_FOR[kind] and np.asarray(value, dtype=bool).any():
            raise InputError(f"{name} does not apply to {kind.replace('_', '-')} data.")


def trial_speeds(kind: str, given: ArrayLike | None, shear_speed: float) -> list[float]:
    """Rupture speeds in m/s, slowest first."""
    if kind == "static":
        return [USUAL_SPEED * shear_speed]
    if given is None or not np.size(given):
        given = np.round(shear_speed * np.geomspace(0.3, 1.6, 12) / 50) * 50
    else:
        require_between("rupture_speed", given, 50, 20e3, "m/s")
    return np.unique(np.asarray(given, dtype=float)).tolist()


def trial_rise_times(problem: Problem, given: ArrayLike | None, windows: int) -> list[float]:
    """Rise times in s, shortest first."""
    if problem.kind == "static":
        return [1.0]
    if given is None or not np.size(given):
        usual = [float(f"{problem.duration / share:.2g}") for share in (30, 15, 7.5)]
        return usual[:2] if usual[-1] * windows > problem.duration else usual
    require_positive(rise_time=given)
    rises = np.unique(np.asarray(given, dtype=float))
    if rises[-1] * windows > problem.duration:
        raise InputError(f"Slip would outlast the duration, {problem.duration:g} s: raise it.")
    return rises.tolist()


def trial_planes(problem: Problem, plane: Any) -> tuple[Plane, ...]:
    """Those given, or both nodal planes."""
    if plane is None:
        if problem.event.tensor is None:
            raise InputError("The event has no mechanism. Give plane=(strike, dip, rake).")
        return tuple(problem.event.tensor.planes)
    angles = np.atleast_2d(require_finite("plane", plane))
    if angles.ndim != 2 or angles.shape[1] != 3:
        raise InputError("plane is (strike, dip, rake) in degrees, or a list of such.")
    require_between("dip", angles[:, 1], 0, 90, "degrees")
    return tuple(Plane(*row) for row in angles.tolist())


def full_names(problem: Problem, names: Iterable[str], unread: Iterable[str]) -> frozenset[str]:
    """Of stations and measurements, which may be named without their network."""
    known, found = {*problem.names, *problem.skipped, *unread}, set()
    known |= {key.split()[0] for key in known}
    for name in names:
        matches = [full for full in known if name in (full, full.split(".")[-1])]
        if len(matches) != 1:
            listed = ", ".join(dict.fromkeys(problem.stations.tolist()))
            raise InputError(f"{name!r} does not name one station or measurement of {listed}.")
        found.add(matches[0])
    return frozenset(found)
