"""Check the settings of `invert_slip`, and make its automatic choices."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from seistools.core.errors import InputError, require_between, require_finite, require_positive
from seistools.core.tensor import Plane
from seistools.stf.slip.grid import SHALLOW, Mesh, build_grid, default_reach, extent
from seistools.stf.slip.problem import Problem
from seistools.stf.slip.segments import Rectangle, segment_mesh

_CELLS = {"apparent": 400, "teleseismic": 300, "near_field": 160, "static": 300, "insar": 400}
USUAL_SPEED = 0.8  # of the S speed
_RAKE_RANGE = 30.0  # degrees, for data from near the fault
_STEPS = 12.5  # cells that the front crosses in the whole duration
_TIMING = {"rupture_speed", "rise_time", "duration"}
_APPLY = {  # of the settings that mean nothing for some kinds of data, those that each kind takes
    "apparent": {"lowpass", "phases", *_TIMING},
    "teleseismic": {"band", "waves", "phases", "rake_range", *_TIMING},
    "near_field": {"band", "waves", "rake_range", "origin_shift", *_TIMING},
    "static": {"rake_range"},
    "insar": {"rake_range"},
}


class Layout(NamedTuple):
    """The settings that decide the grids."""

    planes: tuple[Plane, ...]
    length: float | None
    width: float | None
    start: tuple[float, float] | None
    cell_size: float | None
    segments: tuple[Rectangle, ...] = ()  # if any, they are the one fault that is tried

    def mesh(
        self, problems: Sequence[Problem], shear_speed: float, plane: int, speed: float
    ) -> Mesh:
        """The cells of one trial. All planes have cells of one size.

        Apparent functions get cells that the front crosses in a fixed time, so that no speed is
        favoured by a finer grid. Other data keep one grid, as their Green's functions are costly.
        """
        problem, count = problems[0], max(_CELLS[each.kind] for each in problems)
        if self.segments:
            area = sum(each.length * each.width for each in self.segments)
            side = self.cell_size or float(f"{np.sqrt(area / count):.2g}")
            return segment_mesh(self.segments, problem.event, side)
        depth = max(problem.event.depth, 0.0)
        reach = np.min([default_reach(problem.m0, depth, each) for each in self.planes], axis=0)
        size, farthest = self.cell_size, 1.3 * shear_speed * problem.duration
        if problem.kind == "apparent" and self[1:5] == (None,) * 4:
            farthest = speed * problem.duration
            size = farthest / _STEPS
            reach = np.maximum(reach, [farthest, farthest * (depth >= SHALLOW)])
        reach = np.minimum(reach, farthest)
        edges = [extent(each, depth, reach, *self[1:4]) for each in self.planes]
        area = max((last - first) * (bottom - top) for first, last, top, bottom in edges)
        size = size or float(f"{np.sqrt(area / count):.2g}")
        return Mesh((build_grid(self.planes[plane], depth, edges[plane], size),))


def require_applicable(problems: Sequence[Problem], **given: Any) -> None:
    """Refuse a setting that means nothing for any of these kinds of data."""
    kinds = dict.fromkeys(problem.kind for problem in problems)
    for name, value in given.items():
        if np.asarray(value, dtype=bool).any() and not any(name in _APPLY[k] for k in kinds):
            raise InputError(
                f"{name} does not apply to {' or '.join(kinds).replace('_', '-')} data."
            )


def default_rake_range(problems: Sequence[Problem]) -> float:
    """Only data from near the fault can tell how the rake turns."""
    return _RAKE_RANGE * any(problem.receivers is not None for problem in problems)


def weight_factors(problems: Sequence[Problem], given: Mapping[str, float] | None) -> list[float]:
    """The factor on each data set's automatic weight. A key is a set's name, or "insar" for all."""
    given = {} if given is None else given
    if not isinstance(given, Mapping):
        raise InputError('weights is a dictionary by data set, as in {"gnss": 2}.')
    known = [*(p.label for p in problems), *{p.kind for p in problems} & {"insar"}]
    for name, value in given.items():
        if name not in known:
            raise InputError(f"weights names {name!r}, but the data sets are {', '.join(known)}.")
        if require_finite(f"The weight of {name}", value).ndim:
            raise InputError(f"The weight of {name} must be one number.")
        require_between(f"The weight of {name}", value, 0, 1e4)
    return [float(given.get(p.label, given.get(p.kind, 1.0))) for p in problems]


def trial_speeds(problem: Problem, given: ArrayLike | None, shear_speed: float) -> list[float]:
    """Rupture speeds in m/s, slowest first."""
    if problem.is_static:
        return [USUAL_SPEED * shear_speed]
    if given is None or not np.size(given):
        given = np.round(shear_speed * np.geomspace(0.3, 1.6, 12) / 50) * 50
    else:
        require_between("rupture_speed", given, 50, 20e3, "m/s")
    return np.unique(np.asarray(given, dtype=float)).tolist()


def trial_rise_times(problem: Problem, given: ArrayLike | None, windows: int) -> list[float]:
    """Rise times in s, shortest first."""
    if problem.is_static:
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


def full_names(
    problems: Sequence[Problem], names: Iterable[str], unread: Iterable[str]
) -> frozenset[str]:
    """Of stations, scenes and measurements, which may be named without their network."""
    known, found = {*unread}.union(*([*p.names, *p.skipped] for p in problems)), set()
    known |= {key.split()[0] for key in known}
    for name in names:
        matches = [name] if name in known else [k for k in known if name == k.split(".")[-1]]
        if len(matches) != 1:
            listed = ", ".join(dict.fromkeys(s for p in problems for s in p.stations.tolist()))
            raise InputError(f"{name!r} does not name one station or measurement of {listed}.")
        found.add(matches[0])
    return frozenset(found)
