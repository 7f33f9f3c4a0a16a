"""Static displacements as data: GNSS offsets, and InSAR's line-of-sight points."""

from collections.abc import Callable

import numpy as np
import xarray as xr

from seistools.core.earthquake import Earthquake
from seistools.core.errors import InputError
from seistools.core.geometry import great_circle
from seistools.core.types import Floats, Ints
from seistools.earth.layered_model import LayeredModel
from seistools.stf.slip.grid import Grid
from seistools.stf.slip.problem import MODEL_ERROR, Kernel, Problem
from seistools.waves.layered_static import surface_displacement

RAMPS = {"none": 0, "offset": 1, "plane": 3}  # how many terms each has
_TILES = 4  # a scene is cut into this many strips each way, for the jackknife
_EAST_NORTH_UP = np.array([[0.0, 1, 0], [1, 0, 0], [0, 0, -1]])  # as north-east-down rows


def static_problem(
    offsets: xr.Dataset, event: Earthquake, earth: LayeredModel, m0: float
) -> Problem:
    """Each measured component is a trace of one sample, weighted by its error and the model's."""
    distance, azimuth, points = _places(offsets, event)
    values, errors = offsets["offset"].values, offsets["error"].values
    station, direction = np.nonzero(np.isfinite(values))
    if not values[station, direction].any():
        raise InputError("Every offset is zero or missing.")
    errors = np.hypot(errors, MODEL_ERROR * np.sqrt(np.nansum(values**2, axis=1))[:, None])
    names = offsets["station"].values
    return Problem(
        "static",
        event,
        {},
        {},
        [f"{names[s]} {'ENZ'[c]}" for s, c in zip(station, direction, strict=True)],
        distance[station],
        azimuth[station],
        np.zeros(1),
        values[station, direction, None],
        "m",
        1 / errors[station, direction, None],
        1.0,
        m0,
        np.inf,
        _kernel(earth, points, station, _EAST_NORTH_UP[direction]),
        receivers=points[station],
        name="gnss",
    )


def insar_problem(
    scene: xr.Dataset, event: Earthquake, earth: LayeredModel, m0: float, ramp: str
) -> Problem:
    """Each point is a trace of one sample. The scene's unknown reference and orbit are a ramp."""
    distance, azimuth, points = _places(scene, event)
    values, name = scene["line_of_sight"].values, str(scene["scene"].values)
    if values.size < RAMPS[ramp] + 3 or np.ptp(values) == 0:
        raise InputError(f"The scene {name} holds nothing beyond a ramp: it needs more points.")
    terms = np.column_stack([np.ones(values.size), (points - points.mean(axis=0)) / 1e5])
    strips = np.argsort(np.argsort(points, axis=0), axis=0) * _TILES // values.size
    return Problem(
        "insar",
        event,
        {},
        {"ramp": ramp},
        [f"{name} {number}" for number in scene["point"].values],
        distance,
        azimuth,
        np.zeros(1),
        values[:, None],
        "m",
        1 / scene["error"].values[:, None],
        1.0,
        m0,
        np.inf,
        _kernel(earth, points, np.arange(values.size), scene["look"].values @ _EAST_NORTH_UP),
        receivers=points,
        name=name,
        ramp=terms[:, : RAMPS[ramp]] if RAMPS[ramp] else None,
        patches=_TILES * strips[:, 0] + strips[:, 1],
    )


def _places(table: xr.Dataset, event: Earthquake) -> tuple[Floats, Floats, Floats]:
    """Distance, azimuth, and m north and east of the epicentre."""
    places = zip(table["latitude"].values, table["longitude"].values, strict=True)
    paths = [great_circle(event.latitude, event.longitude, *place) for place in places]
    distance, azimuth = np.array([(path.distance, path.azimuth) for path in paths]).T
    if distance.min() > 2000e3:
        raise InputError(
            f"The nearest offset is {distance.min() / 1e3:.0f} km from the epicentre. "
            "Are latitude and longitude swapped, or is a sign missing?"
        )
    angle = np.radians(azimuth)
    return distance, azimuth, distance[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])


def _kernel(
    earth: LayeredModel, points: Floats, point: Ints, directions: Floats
) -> Callable[[Grid, tuple[float, ...]], Kernel]:
    """For traces that each measure one `point` along a north-east-down direction."""

    def kernel(grid: Grid, rakes: tuple[float, ...]) -> Kernel:
        size, centres = (grid.cell_length, grid.cell_size), grid.positions.reshape(*grid.shape, 3)
        matrix = surface_displacement(earth, points, centres, *grid.plane[:2], size)
        if not np.isfinite(matrix).all():
            raise InputError(
                "A station lies on the fault's trace: move the plane, or leave it out."
            )
        slips = np.array([np.cos(np.radians(rakes)), np.sin(np.radians(rakes))])
        per_slip = (np.einsum("ta,tacs->tcs", directions, matrix[point]) @ slips).T
        moment = earth.rigidity_at(grid.positions[:, 2]) * np.prod(size)
        per_moment: Floats = (per_slip / moment[:, None])[..., None]
        return lambda cells, start, pulse, shifts: per_moment[:, cells]

    return kernel
