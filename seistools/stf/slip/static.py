"""Static offsets as data, in a uniform half-space."""

import numpy as np
import xarray as xr

from seistools.core.errors import InputError
from seistools.core.geometry import great_circle
from seistools.core.types import Floats
from seistools.earth.layered_model import LayeredModel
from seistools.stf.slip.grid import Grid
from seistools.stf.slip.problem import Kernel, Problem, event_of, rough_moment
from seistools.waves.static import displacement_matrix


def static_problem(offsets: xr.Dataset, earth: LayeredModel, m0: float | None) -> Problem:
    """Each measured component is a trace of one sample, weighted by its error.

    Poisson's ratio is 1/4. `earth` only turns slip into moment.
    """
    event = event_of(offsets)
    places = zip(offsets["latitude"].values, offsets["longitude"].values, strict=True)
    paths = [great_circle(event.latitude, event.longitude, *place) for place in places]
    distance, azimuth = np.array([(path.distance, path.azimuth) for path in paths]).T
    angle = np.radians(azimuth)
    points = np.column_stack([distance * np.cos(angle), distance * np.sin(angle), 0 * angle])
    values, errors = offsets["offset"].values, offsets["error"].values
    station, direction = np.nonzero(np.isfinite(values))
    if not values[station, direction].any():
        raise InputError("Every offset is zero or missing.")

    def kernel(grid: Grid, rakes: tuple[float, ...]) -> Kernel:
        size = grid.cell_size, grid.cell_size
        matrix = displacement_matrix(points, grid.positions, *grid.plane[:2], size)
        if not np.isfinite(matrix).all():
            raise InputError(
                "A station lies on the fault's trace: move the plane, or leave it out."
            )
        east_north_up = matrix[:, [1, 0, 2]] * np.array([1, 1, -1])[:, None, None]
        slips = np.array([np.cos(np.radians(rakes)), np.sin(np.radians(rakes))])
        per_slip = (east_north_up[station, direction, :, :2] @ slips).T
        moment = earth.rigidity_at(grid.positions[:, 2]) * grid.cell_size**2
        per_moment: Floats = (per_slip / moment[:, None])[..., None]
        return lambda cells, start, pulse, shifts: per_moment[:, cells]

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
        m0 or rough_moment(event),
        np.inf,
        kernel,
        receivers=points[station, :2],
    )
