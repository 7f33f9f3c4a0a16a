"""Records and snapshots of the full-space field, in the horizontal plane through the source."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from seistools.core.errors import require_between, require_choice, require_positive
from seistools.core.geometry import ray_vectors
from seistools.core.methods import method
from seistools.core.results import ResultBuilder
from seistools.core.tensor import MomentTensor
from seistools.core.types import Floats
from seistools.core.units import seismic_moment
from seistools.sources.radiation import CRUST
from seistools.sources.time_functions import Triangle
from seistools.waves.full_space import force_field, somigliana, static_tensor_field, tensor_field

# Strike-slip on a north-striking fault, and its cousins, with unit moment.
SOURCES = {
    "double couple": MomentTensor.from_plane(0, 90, 0),
    "explosion": MomentTensor(np.eye(3)),
    "opening crack": MomentTensor.from_dislocation((0, 90, 0), 90).scaled(1),
    "CLVD": MomentTensor.from_lune(-30, 0),
}


@method()
def force_record(
    distance: float = 20e3,
    azimuth: float = 45.0,
    force_azimuth: float = 0.0,
    duration: float = 0.5,
    history: str = "pulse",
    force: float = 1e12,
) -> xr.Dataset:
    """Radial and transverse displacement, term by term, from a horizontal `force` in N.

    Its `history` is a "step" that takes `duration` s to rise, or a "pulse" that rises and falls
    in that time. Lengths are in m and angles in degrees; the rock is `CRUST`.
    """
    require_choice("history", history, ("pulse", "step"))
    require_positive(distance=distance, duration=duration)
    vector, offset = force * _horizontal(force_azimuth), distance * _horizontal(azimuth)
    rise = duration / 2 if history == "pulse" else duration
    step = partial(force_field, vector, offset, rate=Triangle(rise), rock=CRUST)

    def pulse(time: Floats) -> dict[str, Floats]:
        return {name: up - step(time - rise)[name] for name, up in step(time).items()}

    static = somigliana(offset, CRUST) @ vector * (history == "step")
    return _record(pulse if history == "pulse" else step, static, distance, azimuth, duration)


@method()
def tensor_record(
    distance: float = 20e3,
    azimuth: float = 30.0,
    source: str = "double couple",
    duration: float = 1.0,
    mw: float = 5.0,
) -> xr.Dataset:
    """As `force_record`, for one of `SOURCES` with a triangular moment rate."""
    require_choice("source", source, SOURCES)
    require_positive(distance=distance)
    tensor = SOURCES[source].scaled(float(seismic_moment(mw)))
    offset = distance * _horizontal(azimuth)
    field = partial(tensor_field, tensor, offset, rate=Triangle(duration), rock=CRUST)
    return _record(field, static_tensor_field(tensor, offset, CRUST), distance, azimuth, duration)


@method()
def force_snapshot(
    time: float = 4.0,
    force_azimuth: float = 0.0,
    duration: float = 0.5,
    force: float = 1e12,
    reach: float = 30e3,
) -> xr.Dataset:
    """Displacement along a step force, `time` s after it starts, out to `reach` m on each side.

    `settled` is the displacement over its static value, which is Somigliana's.
    """
    builder = ResultBuilder()
    require_between("time", time, 0, np.inf, "s")
    require_positive(reach=reach, force=force)
    axis, direction = np.linspace(-reach, reach, 120), _horizontal(force_azimuth)
    east, north = np.meshgrid(axis, axis)
    offsets = np.stack([north, east, 0 * east], axis=-1)

    def along_force(points: Floats) -> tuple[Floats, Floats]:
        terms = force_field(force * direction, points, time, Triangle(duration), CRUST)
        static = force * somigliana(points, CRUST) @ direction @ direction
        return np.sum(list(terms.values()), axis=0) @ direction, static

    moving, static = along_force(offsets)
    builder.coordinate("north", axis, "m")
    builder.coordinate("east", axis, "m")
    builder.add("displacement", moving, "m", ("north", "east"))
    builder.add("settled", moving / static, "1", ("north", "east"))
    distance = np.linspace(reach / 15, reach, 300)
    builder.coordinate("distance", distance, "m")
    builder.coordinate("line", ["along", "across"])
    lines = distance[:, None] * _horizontal([[force_azimuth], [force_azimuth + 90]])
    for name, values in zip(("profile", "static_profile"), along_force(lines), strict=True):
        builder.add(name, values, "m", ("line", "distance"))
    builder.add("p_front", CRUST.vp * time, "m")
    builder.add("s_front", CRUST.vs * time, "m")
    return builder.build()


def _horizontal(azimuth: Any) -> Floats:
    return ray_vectors(90, azimuth)[0]


def _record(
    field: Callable[..., Any], static: Floats, distance: float, azimuth: float, duration: float
) -> xr.Dataset:
    builder = ResultBuilder()
    p_time, s_time = distance / CRUST.vp, distance / CRUST.vs
    pulses = np.add.outer([p_time, s_time], np.linspace(0, duration, 81))
    time = np.union1d(np.linspace(0, 1.25 * (s_time + duration), 200), pulses)
    frame = _horizontal([azimuth, azimuth + 90]).T
    terms = field(time)
    parts = {
        group: np.sum(members, axis=0) @ frame
        for group in ("near", "intermediate", "far")
        if (members := [values for name, values in terms.items() if name.startswith(group)])
    }
    total = np.sum(list(parts.values()), axis=0)
    builder.coordinate("time", time, "s")
    builder.coordinate("direction", ["radial", "transverse"])
    builder.coordinate("term", list(parts))
    builder.add("displacement", total, "m", ("time", "direction"))
    builder.add("term_displacement", list(parts.values()), "m", ("term", "time", "direction"))
    builder.add("static_displacement", static @ frame, "m", "direction")
    peak, far, rest = (
        np.linalg.norm(values, axis=1).max()
        for values in (total, parts["far"], total - parts["far"])
    )
    builder.add("peak", peak, "m")
    builder.add("static", np.linalg.norm(static), "m")
    builder.add("near_to_far", rest / far, "1")
    builder.add("p_time", p_time, "s")
    builder.add("s_time", s_time, "s")
    return builder.build()
