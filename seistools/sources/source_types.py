"""What kind of source a tensor is, and what a point hides (Udías et al. 2014, chapter 5)."""

import numpy as np
import xarray as xr

from seistools.core.errors import require_between, require_positive
from seistools.core.mechanisms import add_mechanism
from seistools.core.methods import method
from seistools.core.results import ResultBuilder
from seistools.core.tensor import MomentTensor, matrices_to_use
from seistools.sources.finite_fault import FiniteFault


@method("tensor")
def describe_tensor(tensor: MomentTensor, decomposition: str = "best_double_couple") -> xr.Dataset:
    """Planes, axes, shares, lune and Hudson coordinates, and the parts of a decomposition."""
    return _described(tensor, decomposition).build()


@method()
def source_type(
    longitude: float = 0.0,
    latitude: float = 0.0,
    strike: float = 30.0,
    dip: float = 60.0,
    rake: float = 60.0,
    decomposition: str = "best_double_couple",
) -> xr.Dataset:
    """`describe_tensor` for the tensor of unit moment at a point of the lune; degrees."""
    tensor = MomentTensor.from_lune(longitude, latitude, (strike, dip, rake))
    return _described(tensor, decomposition).build()


@method()
def two_faults(
    first: tuple[float, float, float], second: tuple[float, float, float], ratio: float = 1.0
) -> xr.Dataset:
    """`describe_tensor` for slip on two planes, with moments 1 and `ratio`."""
    require_positive(ratio=ratio)
    one, other = MomentTensor.from_plane(*first), MomentTensor.from_plane(*second, m0=ratio)
    builder = _described(one + other, "best_double_couple")
    builder.add("kagan_angle", one.kagan_angle(other), "degrees")
    builder.add("moment_kept", (one + other).m0 / (1 + ratio), "1")
    return builder.build()


@method()
def line_source_moments(
    length: float = 60e3,
    start: float = 0.0,
    rupture_speed: float = 3000.0,
    rise_time: float | None = 0.5,
) -> xr.Dataset:
    """Centroid and second moments (5.57-5.62) of uniform slip along a line, in SI units.

    `start` is the hypocentre's place as a fraction of `length`. Positions are from the line's end.
    """
    builder = ResultBuilder()
    require_between("start", start, 0, 1)
    fault = FiniteFault.rectangle(
        length,
        length / 1000,
        start=(start, 0.5),
        rupture_speed=rupture_speed,
        front="line",
        rise_time=rise_time,
        cells=(1, 800),
    )
    moments = fault.moments()
    position = np.union1d(np.linspace(0, length, 3), [start * length])
    builder.coordinate("position", position, "m")
    builder.add("rupture_time", abs(position - start * length) / rupture_speed, "s", "position")
    time = np.linspace(0, 1.05 * fault.duration, 200)
    builder.coordinate("time", time, "s")
    builder.add("moment_rate", fault.moment_rate(time) / fault.m0, "1/s", "time")
    # The covariance of position and time, traced at two standard deviations.
    covariance = [[moments.spatial[0, 0], moments.mixed[0]], [moments.mixed[0], moments.temporal]]
    centre = np.array([start * length + moments.centroid[0], moments.centroid_time])
    turn = np.linspace(0, 2 * np.pi, 73)
    ellipse = centre[:, None] + 2 * np.linalg.cholesky(covariance) @ [np.cos(turn), np.sin(turn)]
    builder.add("ellipse_position", ellipse[0], "m", "vertex")
    builder.add("ellipse_time", ellipse[1], "s", "vertex")
    builder.add("centroid_position", centre[0], "m")
    builder.add("centroid_time", centre[1], "s")
    builder.add("length", moments.length, "m")
    builder.add("tau_c", moments.tau_c, "s")
    builder.add("centroid_velocity", moments.centroid_velocity[0].round(6), "m/s")
    builder.add("characteristic_velocity", moments.length / moments.tau_c, "m/s")
    builder.add("directivity_ratio", round(moments.directivity_ratio, 9), "1")
    return builder.build()


def _described(tensor: MomentTensor, decomposition: str) -> ResultBuilder:
    builder = ResultBuilder()
    add_mechanism(builder, tensor)
    if tensor.shares.double_couple < 1e-6:
        builder.flag("With no double couple, the nodal planes are not defined.")
    builder.add("epsilon", tensor.epsilon, "1")
    for name, value in zip(("lune_longitude", "lune_latitude"), tensor.lune, strict=True):
        builder.add(name, value, "degrees")
    for name, value in zip(("hudson_u", "hudson_v"), tensor.hudson, strict=True):
        builder.add(name, value, "1")
    builder.coordinate("axis", ["T", "B", "P"])
    values, azimuths, plunges = np.transpose(tensor.axes)
    builder.add("eigenvalue", values, "N m", "axis")
    builder.add("axis_azimuth", azimuths, "degrees", "axis")
    builder.add("axis_plunge", plunges, "degrees", "axis")
    parts = tensor.decompose(decomposition)
    matrices = np.array(list(parts.values()))
    builder.coordinate("part", list(parts))
    builder.add("part_tensor", matrices_to_use(matrices), "N m", ("part", "component"))
    builder.add("part_size", abs(np.linalg.eigvalsh(matrices)).max(axis=1), "N m", "part")
    return builder
