"""`fit_line_source`: directivity in teleseismic waveforms (Udías et al. 2014, 8.4)."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from seistools.core.errors import InputError, require_between, require_choice, require_finite
from seistools.core.geometry import wrap_degrees
from seistools.core.methods import method
from seistools.core.nnls import solve_nonnegative
from seistools.core.results import ResultBuilder
from seistools.core.statistics import Estimate
from seistools.core.types import Floats
from seistools.data.event_data import EventData, require_event_data
from seistools.data.velocity_models import as_layered_model, model_setting
from seistools.records.checked import checked
from seistools.records.coverage import add_coverage
from seistools.records.doubts import judge_fit, judge_limit
from seistools.stf.slip.choices import trial_speeds
from seistools.stf.slip.fits import add_set, every_record
from seistools.stf.slip.grid import Grid
from seistools.stf.slip.problem import Pulse, RayKernel
from seistools.stf.slip.report import bracket, shared_error
from seistools.stf.slip.solver import Part
from seistools.stf.slip.sound_records import sound_records
from seistools.stf.slip.uncertainty import confidence, degrees_of_freedom

_TURN = 15.0  # degrees between the directions that are tried
_HELD_BY_LENGTH = 0.9  # of the moment: free points beyond that are mostly fitted noise
_SHAPE = ("length", "rupture_speed", "direction")


class _Line(NamedTuple):
    misfit: float
    direction: float
    speed: float
    length: float
    moments: Floats


@method("data")
@checked
def fit_line_source(
    data: EventData,
    *,
    direction: ArrayLike | None = None,
    rupture_speed: ArrayLike | None = None,
    moments: str = "free",
    points: int = 20,
    duration: float | None = None,
    depth: float | None = None,
    earth: Any = "ak135",
    phases: Iterable[str] | None = None,
    band: tuple[float, float] | None = None,
    exclude: Iterable[str] = (),
) -> xr.Dataset:
    """Fit P and SH with a level line of point sources that fire in turn, each as a triangle.

    The point at x reaches a station x/v − x p cos(φ − φr) after the first does (8.17), for the
    ray's horizontal slowness p and azimuth φ. All points have the event's mechanism.

    Parameters
    ----------
    direction, rupture_speed
        φr in degrees and v in m/s: one value to hold, or several to try.
    moments
        Each point's moment is "free", but not negative. Or they are "equal" up to the line's end,
        which makes every station's time function a trapezoid (8.15).
    points, duration
        How many points there are, and the time in s by which the last has fired.
    depth
        Of the line, in m. The default is the centroid's, or else the hypocentre's.
    earth, phases, band, exclude
        As for `invert_slip`, which also weights, aligns and screens the records.

    Returns
    -------
    xarray.Dataset
        `length`, `rupture_speed`, `direction` and `m0`, with intervals that span the lines which an
        F test cannot reject at 90%; `point_moment(position)`; `trial_misfit`; and the waveforms.
    """
    require_event_data(data)
    require_choice("moments", moments, ("free", "equal"))
    require_between("points", points, 3, 100)
    require_between("depth", depth or 0, 0, 800e3, "m")
    if (tensor := data.event.tensor) is None:
        raise InputError("The event has no mechanism. Give one with data.with_event(tensor=...).")
    earth = as_layered_model(earth, data.event)
    depth = max((data.event.centroid or data.event).depth, 0.0) if depth is None else depth
    sound = sound_records(data, "teleseismic", earth, None, phases, band, duration, exclude)
    part, problem = sound.part, sound.part.problem
    if direction is None or not np.size(direction):
        direction = np.arange(0, 360, _TURN)
    directions = np.unique(require_finite("direction", direction) % 360)
    speeds = np.array(trial_speeds(problem, rupture_speed, earth.material_at(depth).vs))
    point = Grid(tensor.planes[0], depth, 1.0, (1, 1), (0.0, 0.0))
    kernel, step = problem.kernel(point, (point.plane.rake,)), problem.duration / points
    assert isinstance(kernel, RayKernel) and problem.slowness is not None
    starts, horizontal = step * np.arange(points), problem.slowness[:, :2]

    def responses(heading: float, speed: float) -> Floats:
        """(point, trace, time). A triangle rises for as long as the front takes between points."""
        along = horizontal @ [np.cos(np.radians(heading)), np.sin(np.radians(heading))]
        line = replace(kernel, rows=np.zeros(points, int), delays=-speed * np.outer(starts, along))
        return line(np.arange(points), starts + step / 2, Pulse(step, step), part.shifts)[0]

    tried = [
        _solved(part, responses(*trial), *trial, step, moments == "equal")
        for trial in product(directions, speeds)
    ]
    lines = [line for each in tried for line in each]
    best = min(lines, key=lambda line: line.misfit)
    if not best.moments.any():
        raise InputError("No positive moment fits these records. Is the mechanism reversed?")
    synthetic = np.tensordot(best.moments, responses(best.direction, best.speed), 1)
    freedom = degrees_of_freedom(part, part.rows(problem.observed - synthetic), points)
    allowed = [line for line in lines if confidence(line.misfit / best.misfit, freedom) <= 0.9]

    result = ResultBuilder(skipped=sound.skipped)
    result.chose(earth=model_setting(earth), depth=depth, exclude=sound.excluded, **problem.chosen)
    _add_estimates(result, best, allowed, directions, speeds)
    result.add("variance_reduction", 1 - best.misfit, "1")
    result.coordinate("position", best.speed * starts, "m")
    result.add("point_moment", best.moments, "N m", "position")
    result.coordinate("trial_direction", directions, "degrees")
    result.coordinate("trial_speed", speeds, "m/s")
    surface = np.reshape([min(line.misfit for line in each) for each in tried], (-1, speeds.size))
    result.add("trial_misfit", surface, "1", ("trial_direction", "trial_speed"))
    add_set(result, "", part, problem.observed, synthetic)
    recorded, fitted = zip(
        *every_record(part, problem.observed, synthetic, sound.skipped), strict=True
    )
    judge_fit(result, recorded, fitted)
    used = part.weights.any(axis=1)
    if one_sided := add_coverage(result, problem.azimuth[used], "length trades against duration"):
        result.doubt(one_sided, _SHAPE)
    return result.build()


def _solved(
    part: Part, responses: Floats, direction: float, speed: float, step: float, is_equal: bool
) -> list[_Line]:
    """The one line of free moments, or a line of equal ones for each length."""
    design, target = part.rows(responses), part.rows(part.problem.observed)
    normal, cross, lines = design @ design.T, design @ target, []
    if is_equal:
        shapes = np.tri(cross.size)
        solutions = [np.maximum(s @ cross, 0) / (s @ normal @ s) * s for s in shapes]
        counts = shapes.sum(axis=1).tolist()
    else:
        solutions = [found := solve_nonnegative(normal, cross)]
        edges, released = np.arange(cross.size + 1), np.append(0, np.cumsum(found))
        counts = [np.interp(_HELD_BY_LENGTH * found.sum(), released, edges) / _HELD_BY_LENGTH]
    for x, count in zip(solutions, counts, strict=True):
        misfit = 1 + x @ (normal @ x - 2 * cross) / (target @ target)
        lines.append(_Line(max(float(misfit), 1e-12), direction, speed, count * speed * step, x))
    return lines


def _add_estimates(
    result: ResultBuilder, best: _Line, allowed: list[_Line], directions: Floats, speeds: Floats
) -> None:
    _, headings, fast, lengths, moments = (
        np.array(column) for column in zip(*allowed, strict=True)
    )
    turns, half = wrap_degrees(headings - best.direction), np.diff(directions, append=360).min() / 2
    ends = best.direction + np.clip([turns.min() - half, turns.max() + half], -180, 180)
    result.estimate("direction", Estimate(best.direction, *ends), "degrees")
    if np.ptp(turns) > 120:
        result.doubt(
            "The waveforms show no clear directivity: the rupture may be bilateral.", _SHAPE
        )
    low, high = bracket(speeds, fast)
    result.estimate("rupture_speed", Estimate(best.speed, low, high), "m/s")
    reach = lengths.min() * low / fast.min(), lengths.max() * high / fast.max()
    result.estimate("length", Estimate(best.length, *reach), "m")
    if speeds.size == 1:
        result.held("rupture_speed", best.speed, "m/s")
    else:
        judge_limit(result, "rupture speed", fast, speeds, "rupture_speed", _SHAPE[:2])
    if directions.size == 1:
        result.held("direction", best.direction, "degrees")
    m0, totals = best.moments.sum(), np.maximum(moments.sum(axis=1), 1.0)
    below, above = np.hypot(
        np.log([totals.min() / m0, totals.max() / m0]), shared_error(best.misfit)
    )
    result.moment(Estimate(m0, m0 * np.exp(-below), m0 * np.exp(above)))
