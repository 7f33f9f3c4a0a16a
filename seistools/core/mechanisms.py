"""How a result holds a mechanism and its uncertainty."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from seistools.core.errors import InputError
from seistools.core.geometry import fault_vectors, wrap_degrees
from seistools.core.results import ResultBuilder
from seistools.core.statistics import Estimate, percentile_interval
from seistools.core.tensor import (
    USE_COMPONENTS,
    MomentTensor,
    Plane,
    kagan_angles,
    principal_frames,
    use_to_matrices,
)
from seistools.core.types import Floats
from seistools.core.units import moment_magnitude


def add_mechanism(
    builder: ResultBuilder,
    tensor: MomentTensor,
    ensemble: ArrayLike | None = None,
    *,
    has_moment: bool = True,
    unresolved: str | None = None,
) -> None:
    """Add `tensor`, `m0`, `mw`, `strike`, `dip`, `rake`, the `auxiliary_` plane and the shares.

    Parameters
    ----------
    ensemble
        (member, 6) acceptable or resampled tensors, in the order of `USE_COMPONENTS`. It adds
        `ensemble_tensor`, 90% intervals, and `angular_spread`: the Kagan angle from `tensor`
        that holds 90% of the members. Angle intervals are continuous, so may pass 0° or 360°.
    has_moment
        False if the data give no size, as with polarities: `m0`, `mw` and shares are left out.
    unresolved
        Why the data do not settle the orientation, if they do not.
    """
    units = "N m" if has_moment else "1"
    builder.coordinate("component", USE_COMPONENTS)
    builder.add("tensor", tensor.use, units, "component")
    members = None if ensemble is None else np.reshape(np.asarray(ensemble, float), (-1, 6))
    matrices = tensor.matrix[None] if members is None else use_to_matrices(members)

    def add(name: str, estimate: Estimate, unit: str) -> None:
        if members is None:
            builder.add(name, estimate.value, unit)
        else:
            builder.estimate(name, estimate, unit, unresolved if unit == "degrees" else None)

    if unresolved:
        builder.flag(unresolved)
    if has_moment:
        values = np.linalg.eigvalsh(matrices)
        moments = (values[:, 2] - values[:, 0]) / 2 + abs(values.mean(axis=1))
        m0 = percentile_interval(tensor.m0, moments)
        add("m0", m0, "N m")
        add("mw", Estimate(*moment_magnitude(np.array(m0))), "1")
    plane, auxiliary = tensor.planes
    for name, value, offsets in zip(Plane._fields, plane, _offsets(plane, matrices), strict=True):
        add(name, percentile_interval(value, value + offsets), "degrees")
    for name, value in auxiliary._asdict().items():
        builder.add(f"auxiliary_{name}", value, "degrees")
    for name, share in tensor.shares._asdict().items() if has_moment else ():
        builder.add(name, share, "1")
    if members is not None:
        builder.add("ensemble_tensor", members, units, ("member", "component"))
        spread = np.percentile(kagan_angles(tensor.matrix, matrices), 90)
        builder.add("angular_spread", spread, "degrees")


def tensor_of(result: xr.Dataset) -> MomentTensor:
    """The mechanism that a result holds."""
    if "tensor" not in result:
        raise InputError(f"A result of {result.attrs.get('method')} holds no moment tensor.")
    return MomentTensor.from_use(result["tensor"].values)


def ensemble_of(result: xr.Dataset) -> Floats:
    """A result's ensemble as (member, 6), with no rows if it has none."""
    return result["ensemble_tensor"].values if "ensemble_tensor" in result else np.empty((0, 6))


def plane_text(plane: tuple[float, float, float]) -> str:
    """Strike, dip and rake as ``254/60/46``."""
    strike, dip, rake = (round(float(angle)) for angle in plane)
    return f"{strike % 360}/{dip}/{180 if rake == -180 else rake}"


def nodal_normals(matrices: ArrayLike) -> tuple[Floats, Floats]:
    """The two plane normals of each matrix's best double couple: either is the other's slip."""
    frames = principal_frames(matrices)
    pressure, tension = frames[..., 0], frames[..., 2]
    return (tension + pressure) / np.sqrt(2), (tension - pressure) / np.sqrt(2)


def _offsets(plane: Plane, matrices: Floats) -> Floats:
    """Strike, dip and rake less `plane`'s, of each member's nearest plane. Dips may pass 90°."""
    reference = fault_vectors(*plane)[0]
    first, second = nodal_normals(matrices)
    swap = (abs(second @ reference) > abs(first @ reference))[:, None]
    normal, slip = np.where(swap, second, first), np.where(swap, first, second)
    side = np.where(normal @ reference < 0, -1, 1)[:, None]
    normal, slip = side * normal, side * slip
    strike = np.degrees(np.arctan2(-normal[:, 0], normal[:, 1]))
    dip = np.degrees(np.arccos(np.clip(-normal[:, 2], -1, 1)))
    along, up = ((slip * fault_vectors(strike, dip, rake)[1]).sum(axis=1) for rake in (0, 90))
    rake = np.degrees(np.arctan2(up, along))
    return wrap_degrees(np.array([strike, dip, rake]) - np.array(plane)[:, None])
