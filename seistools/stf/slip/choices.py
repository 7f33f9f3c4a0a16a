"""Check the settings of `invert_slip`, and make its automatic choices."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from seistools.core.errors import (
    InputError,
    require_band,
    require_between,
    require_choice,
    require_finite,
    require_positive,
)
from seistools.core.tensor import Plane
from seistools.data.event_data import EventData
from seistools.earth.layered_model import LayeredModel
from seistools.sources.cracks import circular_radius
from seistools.stf.slip.apparent import apparent_problem
from seistools.stf.slip.grid import SHALLOW, Grid, build_grid, default_reach, extent
from seistools.stf.slip.near_field import near_field_problem
from seistools.stf.slip.problem import Problem, catalogue_moment
from seistools.stf.slip.static import static_problem
from seistools.stf.slip.teleseismic import teleseismic_problem
from seistools.waves.teleseismic import DISTANCE_RANGE

_CELLS = {"apparent": 400, "teleseismic": 300, "near_field": 160, "static": 300}
USUAL_SPEED = 0.8  # of the S speed
_MOMENT_PENALTY = {"near_field": 0.03, "static": 0.0005}
_STEPS = 12.5  # cells that the front crosses in the whole duration
_ONLY_FOR = {
    "lowpass": ("apparent",),
    "band": ("teleseismic", "near_field"),
    "waves": ("teleseismic", "near_field"),
    "phases": ("apparent", "teleseismic"),
    "rake_range": ("teleseismic", "near_field", "static"),
    **dict.fromkeys(
        ("rupture_speed", "rise_time", "duration"), ("apparent", "teleseismic", "near_field")
    ),
}


def checked(given: Mapping[str, Any]) -> dict[str, Any]:
    """The settings in types that can be compared and remembered."""
    chosen = dict(given)
    sizes = ("length", "width", "cell_size", "m0", "duration", "lowpass", "rise_time")
    require_positive(**{name: given[name] for name in sizes})
    require_choice("waves", given["waves"], (None, "teleseismic", "near_field"))
    require_choice("windows", given["windows"], range(1, 13))
    require_choice("checkerboard", given["checkerboard"], (None, *range(1, 16)))
    limits = {
        "smoothing": (0, 1e3),
        "rake_range": (0, 60),
        "start": (0, 1),
        "moment_penalty": (0, 0.9),
    }
    for name, (low, high) in limits.items():
        if given[name] is not None:
            require_between(name, given[name], low, high)
    if np.shape(given["start"]) not in ((), (2,)) or isinstance(given["start"], int | float):
        raise InputError("start is two fractions: along strike, and down dip.")
    if given["rupture_speed"] is not None:
        require_between("rupture_speed", given["rupture_speed"], 50, 20e3, "m/s")
    for name in ("rupture_speed", "rise_time"):
        if given[name] is not None:
            chosen[name] = np.unique(np.asarray(given[name], dtype=float)).tolist() or None
    for name in ("phases", "exclude"):
        if given[name] is not None:
            chosen[name] = (given[name],) if isinstance(given[name], str) else tuple(given[name])
    chosen["band"] = given["band"] if given["band"] is None else require_band(given["band"])
    return chosen


def prepare(
    data: Any,
    model: LayeredModel,
    waves: str | None,
    phases: tuple[str, ...] | None,
    band: tuple[float, float] | None,
    lowpass: float | None,
    duration: float | None,
    m0: float | None,
) -> Problem:
    """The problem for whichever kind of data this is."""
    if isinstance(data, xr.Dataset) and "apparent_moment_rate" in data:
        if phases is not None:
            data = data.isel(measurement=np.isin(data["phase"].values, phases))
            if not data.sizes["measurement"]:
                raise InputError(f"No function is of phase {' or '.join(phases)}.")
        return apparent_problem(data, lowpass, duration, m0)
    if isinstance(data, xr.Dataset) and "offset" in data:
        return static_problem(data, model, m0)
    if not isinstance(data, EventData):
        raise InputError(
            "invert_slip takes the result of deconvolve, the records from load_event, or the "
            f"offsets from read_offsets, not this {type(data).__name__}."
        )
    m0 = m0 or catalogue_moment(data.event)
    farthest = max(150e3, 10 * float(circular_radius(m0, 3e6)))
    if waves is None:
        paths = [station.path for station in data.stations.values()]
        near = sum(path.distance <= farthest for path in paths)
        far = sum(DISTANCE_RANGE[0] <= path.degrees <= DISTANCE_RANGE[1] for path in paths)
        waves = "near_field" if near >= far else "teleseismic"
    if waves == "teleseismic":
        return teleseismic_problem(data, model, phases, band, duration, m0)
    return near_field_problem(data, model, band, duration, m0, farthest)


class Layout(NamedTuple):
    """The settings that decide the grids."""

    planes: tuple[Plane, ...]
    length: float | None
    width: float | None
    start: tuple[float, float] | None
    cell_size: float | None

    @classmethod
    def of(cls, chosen: Mapping[str, Any]) -> "Layout":
        start = None if chosen["start"] is None else tuple(chosen["start"])
        planes = tuple(Plane(*plane) for plane in chosen["plane"])
        return cls(planes, chosen["length"], chosen["width"], start, chosen["cell_size"])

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


def completed(problem: Problem, given: Mapping[str, Any], shear_speed: float) -> dict[str, Any]:
    """The settings with every automatic choice but the smoothing filled in."""
    chosen, kind = dict(given), problem.kind
    for name, kinds in _ONLY_FOR.items():
        if given[name] and kind not in kinds:
            raise InputError(f"{name} does not apply to {kind.replace('_', '-')} data.")
    chosen["plane"] = [tuple(plane) for plane in _planes(problem, given["plane"])]
    chosen["exclude"] = frozenset(_full_name(problem, name) for name in given["exclude"] or ())
    if given["rake_range"] is None:
        chosen["rake_range"] = 30.0 if kind in ("near_field", "static") else 0.0
    if given["moment_penalty"] is None:
        chosen["moment_penalty"] = _MOMENT_PENALTY.get(kind, 0.0)
    if kind == "static":
        return chosen | {
            "rupture_speed": [USUAL_SPEED * shear_speed],
            "rise_time": [1.0],
            "windows": 1,
        }
    speeds = np.unique(np.round(shear_speed * np.geomspace(0.3, 1.6, 12) / 50) * 50)
    chosen["rupture_speed"] = given["rupture_speed"] or speeds.tolist()
    rises = [float(f"{problem.duration / share:.2g}") for share in (30, 15, 7.5)]
    chosen["rise_time"] = given["rise_time"] or rises
    if chosen["rise_time"][-1] * chosen["windows"] > problem.duration:
        if given["rise_time"]:
            raise InputError(f"Slip would outlast the duration, {problem.duration:g} s: raise it.")
        chosen["rise_time"] = rises[:2]
    return chosen


def _planes(problem: Problem, plane: Any) -> list[Plane]:
    if plane is None:
        if problem.event.tensor is None:
            raise InputError("The event has no mechanism. Give plane=(strike, dip, rake).")
        return list(problem.event.tensor.planes)
    angles = np.atleast_2d(require_finite("plane", plane))
    if angles.ndim != 2 or angles.shape[1] != 3:
        raise InputError("plane is (strike, dip, rake) in degrees, or a list of such.")
    require_between("dip", angles[:, 1], 0, 90, "degrees")
    return [Plane(*row) for row in angles.tolist()]


def _full_name(problem: Problem, name: str) -> str:
    """A station or a measurement, with or without its network."""
    known = {*problem.names, *problem.stations.tolist(), *problem.skipped}
    known |= {key.split()[0] for key in problem.skipped}
    matches = [full for full in known if name in (full, full.split(".")[-1])]
    if len(matches) != 1:
        listed = ", ".join(dict.fromkeys(problem.stations.tolist()))
        raise InputError(f"{name!r} does not name one station or measurement of {listed}.")
    return matches[0]
