"""What second moments say of a rupture (McGuire 2000, 5.7 and 5.9). Stacks of Q broadcast."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ellipe, elliprd

from seistools.core.geometry import fault_vectors
from seistools.core.results import ResultBuilder
from seistools.core.types import Floats

UNITS = {
    "tau_c": "s",
    "length": "m",
    "width": "m",
    "characteristic_velocity": "m/s",
    "centroid_velocity": "m/s",
    "directivity_ratio": "1",
    "length_azimuth": "degrees",
    "velocity_azimuth": "degrees",
}
AXES = ("north", "east", "down")


def joined(spatial: ArrayLike, mixed: ArrayLike, temporal: ArrayLike) -> Floats:
    """Q from μ(2,0), μ(1,1) and μ(0,2)."""
    moments = np.empty((*np.shape(temporal), 4, 4))
    moments[..., :3, :3], moments[..., 3, 3] = spatial, temporal
    moments[..., :3, 3] = moments[..., 3, :3] = mixed
    return moments


def centroid_velocity(moments: Floats) -> Floats:
    """v0 = μ(1,1) / μ(0,2), north-east-down in m/s."""
    return moments[..., :3, 3] / np.maximum(moments[..., 3, 3, None], 1e-30)


def dimensions(moments: Floats) -> dict[str, Any]:
    """Each quantity of `UNITS`. Lengths and durations are two standard deviations."""
    values, vectors = np.linalg.eigh(moments[..., :3, :3])
    length, width = (2 * np.sqrt(np.maximum(values[..., k], 0)) for k in (2, 1))
    tau_c, velocity = 2 * np.sqrt(np.maximum(moments[..., 3, 3], 1e-30)), centroid_velocity(moments)
    speed = np.linalg.norm(velocity, axis=-1)
    return {
        "tau_c": tau_c,
        "length": length,
        "width": width,
        "characteristic_velocity": length / tau_c,
        "centroid_velocity": speed,
        "directivity_ratio": speed * tau_c / np.maximum(length, 1e-30),
        "length_azimuth": np.degrees(np.arctan2(vectors[..., 1, 2], vectors[..., 0, 2])) % 180,
        "velocity_azimuth": np.degrees(np.arctan2(velocity[..., 1], velocity[..., 0])) % 360,
    }


def thickness(moments: Floats, strike: ArrayLike, dip: ArrayLike) -> Floats:
    """x_c = 2 √(nᵀ μ(2,0) n) across a plane, in m. It vanishes for the plane that broke."""
    normal = fault_vectors(strike, dip, 0)[0]
    variance = np.einsum("...i,...ij,...j", normal, moments[..., :3, :3], normal)
    return 2 * np.sqrt(np.maximum(variance, 0))


def elliptical_stress_drop(m0: float, length: ArrayLike, width: ArrayLike) -> Floats:
    """M0 / (C π a b²) in Pa, for semi-axes a ≥ b in m and slip along a (Eshelby 1957).

    1/C = [3 E(k) + (b/a)² (K(k) − E(k)) / k²] / 4, with k² = 1 − (b/a)² and Poisson's ratio ¼.
    """
    a, b = np.asarray(length), np.asarray(width)
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = np.clip((b / a) ** 2, 1e-12, 1)
        shape = (3 * ellipe(1 - ratio) + ratio * elliprd(0, ratio, 1) / 3) / 4
        return np.where(b > 0, m0 * shape / (np.pi * a * b**2), np.inf)


def add_moments(result: ResultBuilder, moments: Floats) -> None:
    """Store the three parts of Q, each in its own units."""
    result.coordinate("axis", AXES)
    result.coordinate("other_axis", AXES)
    result.add("spatial_moment", moments[:3, :3], "m2", ("axis", "other_axis"))
    result.add("mixed_moment", moments[:3, 3], "m s", "axis")
    result.add("temporal_moment", moments[3, 3], "s2")
    result.add("centroid_velocity_vector", centroid_velocity(moments), "m/s", "axis")


def add_plane_test(result: ResultBuilder, moments: Floats, planes: ArrayLike) -> Floats:
    """Store the source's thickness across each of two planes, and return it."""
    strikes, dips = np.transpose(planes)[:2]
    across = thickness(moments, strikes, dips)
    result.coordinate("plane", [0, 1])
    result.add("plane_strike", strikes, "degrees", "plane")
    result.add("plane_dip", dips, "degrees", "plane")
    result.add("plane_thickness", across, "m", "plane")
    return across
