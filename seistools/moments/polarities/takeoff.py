"""Take-off angles of the first P wave, from a model of the Earth."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from seistools.core.errors import check_depth, require_between
from seistools.core.geometry import METRES_PER_DEGREE
from seistools.core.types import Floats
from seistools.data.velocity_models import as_layered_model, model_setting
from seistools.earth.reference import EARTH_MODELS
from seistools.waves.layered.rays import layered_arrival
from seistools.waves.travel_times import first_arrival

FLAT_LIMIT = 1000e3  # m; beyond it a layered model gives way to ak135


def takeoff_angles(distance: ArrayLike, depth: float, model: Any = "ak135") -> Floats:
    """Degrees from straight down: sin i = (v/r) dt/dΔ at the source (Udías et al. 2014, 6.1).

    `distance` is epicentral and `depth` the source's, both in m. "ak135", "iasp91" and "prem"
    are spherical; anything else is taken as a `LayeredModel`, its name or its file.
    """
    check_depth(depth)
    require_between("distance", distance, 0, 2.01e7, "m")
    return traced_angles(np.atleast_1d(np.asarray(distance, dtype=float)), depth, model)


def traced_angles(distance: Floats, depth: float, model: Any) -> Floats:
    """`takeoff_angles` without the checks, for depths that were drawn at random."""
    angles, on_sphere = np.full(distance.shape, np.nan), np.ones(distance.shape, dtype=bool)
    if not is_spherical(model):
        angles = layered_arrival(as_layered_model(model), depth, distance).takeoff
        on_sphere, model = distance > FLAT_LIMIT, "ak135"
    for index in np.flatnonzero(on_sphere):
        ray = first_arrival("P", depth, distance[index] / METRES_PER_DEGREE, model)
        angles[index] = ray.takeoff if ray else np.nan
    return angles


def is_spherical(model: Any) -> bool:
    """Whether `model` names a whole Earth."""
    return isinstance(model, str) and model in EARTH_MODELS


def recorded_model(model: Any) -> Any:
    """How a result's settings hold the model."""
    return model if is_spherical(model) else model_setting(as_layered_model(model))
