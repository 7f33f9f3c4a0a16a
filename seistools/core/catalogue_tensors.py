"""The mechanism in an ObsPy event, checked against the sizes and planes stated beside it.

`make` is the class `MomentTensor`, which calls this module.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from seistools.core.units import DYNE_CM, moment_magnitude, seismic_moment

USE_COMPONENTS = ("rr", "tt", "pp", "rt", "rp", "tp")
Remark = Callable[[str], None]

_PLANES_DISAGREE, _PLANES_AGREE = 35.0, 15.0  # Kagan angle in degrees
_MOMENTS_DISAGREE = 2.5  # the definitions of scalar moment differ by up to √3
_LEAST_REAL_MAGNITUDE = 2.0  # smaller ones beside a tensor may be placeholders


def stated_tensor(make: Any, mechanism: Any, magnitudes: Sequence[Any], remark: Remark) -> Any:
    """The tensor of a QuakeML focal mechanism in N m, or None if it has none that can be true."""
    solution = mechanism.moment_tensor
    elements = [getattr(solution and solution.tensor, f"m_{n}", None) for n in USE_COMPONENTS]
    if None in elements or not any(elements):
        return None
    tensor = make.from_use(elements)
    # ObsPy hands on F-net's xx, yy, zz, xy, xz and yz under the names of up-south-east.
    as_ned = make.from_ned(elements)
    is_ned = any("North,East,Down" in (comment.text or "") for comment in solution.comments)
    planes, witness = _planes(make, mechanism, 1.0), "nodal planes"
    if not planes:
        planes, witness = _from_axes(make, mechanism), "principal axes"
    plane = min(planes, key=tensor.kagan_angle, default=None)
    if is_ned:
        tensor = as_ned
    elif plane and tensor.shares.double_couple > 0.4 and _apart(tensor, plane, _PLANES_DISAGREE):
        if _apart(as_ned, plane, _PLANES_AGREE):
            remark(f"The tensor contradicts the {witness} beside it, so neither was used")
            return None
        remark(f"The tensor fits its {witness} only as north-east-down, and was read so")
        tensor = as_ned
    return _sized(tensor, solution.scalar_moment, magnitudes, remark)


def stated_plane(make: Any, mechanism: Any, m0: float, remark: Remark) -> Any:
    """The double couple of a focal mechanism's nodal planes, or None if they give no single one."""
    planes = _planes(make, mechanism, m0)
    if len(planes) == 2 and _apart(planes[0], planes[1], _PLANES_DISAGREE):
        remark("The two nodal planes are not of one mechanism, so neither was used")
        return None
    if not planes and any(_stated_angles(mechanism)):
        remark("A nodal plane with a dip outside 0 to 90° was not used")
    return next(iter(planes), None)


def _stated_angles(mechanism: Any) -> list[tuple[float, float, float]]:
    """Strike, dip and rake of each whole plane. Three zeros are a placeholder."""
    pair = mechanism.nodal_planes
    planes = filter(None, (pair.nodal_plane_1, pair.nodal_plane_2) if pair else ())
    angles = ((plane.strike, plane.dip, plane.rake) for plane in planes)
    return [three for three in angles if None not in three and any(three)]


def _planes(make: Any, mechanism: Any, m0: float) -> list[Any]:
    return [make.from_plane(*sdr, m0) for sdr in _stated_angles(mechanism) if 0 <= sdr[1] <= 90]


def _from_axes(make: Any, mechanism: Any) -> list[Any]:
    """The double couple TT - PP, if both axes are given and are at right angles."""
    axes = [getattr(mechanism.principal_axes, name, None) for name in ("t_axis", "p_axis")]
    if not all(axis and None not in (axis.azimuth, axis.plunge) for axis in axes):
        return []
    azimuth, plunge = np.radians([(axis.azimuth, axis.plunge) for axis in axes if axis]).T
    level = np.cos(plunge)
    t, p = np.transpose([level * np.cos(azimuth), level * np.sin(azimuth), np.sin(plunge)])
    matrix = np.outer(t, t) - np.outer(p, p)
    elements = matrix[(0, 1, 2, 0, 0, 1), (0, 1, 2, 1, 2, 2)]
    return [make.from_ned(elements)] if abs(t @ p) < 0.2 else []


def _apart(tensor: Any, plane: Any, degrees: float) -> bool:
    return bool(tensor.kagan_angle(plane) > degrees)


def _sized(tensor: Any, scalar: float | None, magnitudes: Sequence[Any], remark: Remark) -> Any:
    sizes = [size for size in magnitudes if size.mag]
    is_off = scalar and not 1 / _MOMENTS_DISAGREE < tensor.m0 / scalar < _MOMENTS_DISAGREE
    if scalar and is_off and not any(_agrees(tensor.mw, size) for size in sizes):
        remark("The tensor's elements contradict its scalar moment, and were scaled to it")
        tensor = tensor.scaled(abs(scalar))
    real = [size for size in sizes if size.mag >= _LEAST_REAL_MAGNITUDE]
    # CMTSOLUTION has no Mw: ObsPy works one out from the tensor, which therefore proves nothing.
    witnesses = [size for size in real if abs(size.mag - tensor.mw) > 0.1 or tensor.mw > 9.7]
    if not witnesses or any(_agrees(tensor.mw, size) for size in witnesses):
        return tensor
    is_unsupported = len(witnesses) == len(real)
    for factor, unit in ((DYNE_CM, "dyn cm, not N m"), (1 / DYNE_CM, "N m, not dyn cm")):
        mw = float(moment_magnitude(tensor.m0 * factor))
        if mw < 9.7 and is_unsupported and any(abs(mw - size.mag) < 1 for size in witnesses):
            remark(f"The tensor fits the event's magnitude only in {unit}, and was read so")
            return tensor.scaled(tensor.m0 * factor)
    if tensor.m0 < 100:
        remark("The tensor has no size of its own, and was given that of the magnitude")
        return tensor.scaled(float(seismic_moment(witnesses[0].mag)))
    if is_unsupported:
        remark(f"The tensor has Mw {tensor.mw:.1f}, but the magnitude is {witnesses[0].mag:.1f}")
    return tensor


def _agrees(mw: float, size: Any) -> bool:
    """Other scales than Mw saturate, so they may lie far below it."""
    is_moment = (size.magnitude_type or "").lower().startswith("mw")
    below = 0.7 if is_moment else 3.0 if size.mag >= 5.5 else 1.5
    return bool(-1.2 < mw - size.mag < below)
