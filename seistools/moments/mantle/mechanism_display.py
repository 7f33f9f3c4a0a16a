"""A mechanism as vectors on the focal sphere, with confidence ellipses (Riedesel & Jordan 1989)."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy.special import chdtrc

from seistools.core.errors import InputError, require_between, require_finite
from seistools.core.methods import method
from seistools.core.results import ResultBuilder
from seistools.core.tensor import MomentTensor, use_to_matrices
from seistools.core.types import Floats
from seistools.moments.mantle.total_moment import NORM_FACTORS
from seistools.records.ensemble import generator

# Each fixed vector in the frame of the T, N and P axes.
_FIXED = {
    "T": (1, 0, 0),
    "N": (0, 1, 0),
    "P": (0, 0, 1),
    "double couple": (1, 0, -1),
    "CLVD": (2, -1, -1),
    "opposite CLVD": (1, 1, -2),
    "dilatation": (1, 1, 1),
}
_CHI_SQUARE_95 = 5.991  # two degrees of freedom
_DRAWS = 1000


def on_unit_sphere(tensor: Floats, covariance: Floats) -> tuple[Floats, Floats]:
    """Six up-south-east elements scaled to unit norm, and their covariance, now of rank five."""
    size = np.linalg.norm(tensor * NORM_FACTORS)
    unit = tensor / size
    projector = (np.eye(6) - np.outer(unit, unit * NORM_FACTORS**2)) / size
    return unit, projector @ covariance @ projector.T


@method("tensor", "covariance")
def mechanism_vectors(
    tensor: ArrayLike,
    covariance: ArrayLike,
    *,
    error_scale: float = 1.0,
    added_clvd: float = 0.0,
    added_trace: float = 0.0,
    seed: int = 0,
) -> xr.Dataset:
    """The vector λ = Σ λᵢ eᵢ beside those of the ideal sources, and whether they differ.

    The 95% ellipses come from drawn tensors, which stays valid where eigenvalues nearly coincide.
    All three axes are taken to point down, since λ's place depends on their signs.

    Parameters
    ----------
    tensor
        Six up-south-east elements.
    covariance
        6 by 6, or six standard errors.
    error_scale, added_clvd, added_trace
        For experiments: a factor on the errors, and unit-norm sources to add to the unit tensor.
    """
    require_between("error_scale", error_scale, 0, 100)
    require_finite("added_clvd and added_trace", [added_clvd, added_trace])
    unit, variance = _unit_mechanism(tensor, covariance)
    axes = _axes(unit)[1]
    extra = added_clvd * np.array([-1, 2, -1]) / np.sqrt(6) + added_trace / np.sqrt(3)
    mechanism = MomentTensor(use_to_matrices(unit) + axes * extra @ axes.T)
    values, axes = _axes(mechanism.use)
    scales, directions = np.linalg.eigh(variance)
    root = directions * np.sqrt(np.maximum(scales, 0)) @ directions.T
    noise = generator(seed).standard_normal((_DRAWS, 6)) @ root
    drawn_values, drawn_axes = _axes(mechanism.use + error_scale * noise)
    drawn_axes *= np.sign(np.sum(drawn_axes * axes, axis=1, keepdims=True))

    vectors = {name: _normalised(axes @ weights) for name, weights in _FIXED.items()}
    vectors["mechanism"] = _normalised(axes @ values)
    clouds = {name: drawn_axes[:, :, index] for index, name in enumerate("TNP")}
    clouds["mechanism"] = _normalised(np.einsum("dij,dj->di", drawn_axes, drawn_values))
    regions = {name: _confidence_region(vectors[name], cloud) for name, cloud in clouds.items()}

    result = ResultBuilder()
    result.coordinate("axis", ["north", "east", "down"])
    result.coordinate("vector", list(vectors))
    result.add("direction", list(vectors.values()), "1", ("vector", "axis"))
    result.coordinate("region", list(regions))
    outlines = [_outline(vectors[name], *region) for name, region in regions.items()]
    result.add("ellipse", outlines, "1", ("region", "point", "axis"))
    frame, spread = regions["mechanism"]
    offset = _tangent(vectors["mechanism"], vectors["double couple"][None])[0] @ frame
    angle = np.degrees(np.linalg.norm(offset))
    result.add("angle_to_double_couple", angle, "degrees")
    result.add("is_double_couple", offset @ np.linalg.solve(spread, offset) <= _CHI_SQUARE_95, "1")
    for name, value in mechanism.planes[0]._asdict().items():
        result.add(name, value, "degrees")
    return result.build()


def compare_mechanisms(
    first: ArrayLike, first_covariance: ArrayLike, second: ArrayLike, second_covariance: ArrayLike
) -> tuple[float, float]:
    """χ² of the difference of two unit mechanisms, and the chance of a larger one by luck.

    A covariance may be six standard errors. Degrees of freedom are the rank, at most five.
    """
    a, v_a = _unit_mechanism(first, first_covariance)
    b, v_b = _unit_mechanism(second, second_covariance)
    # Both spheres' tangent planes are replaced by the one half-way between the mechanisms.
    covariance = on_unit_sphere(a + b, v_a + v_b)[1] * np.sum(((a + b) * NORM_FACTORS) ** 2)
    variances, directions = np.linalg.eigh(covariance)
    kept = variances > 1e-8 * variances[-1]
    chi_square = float(np.sum(((a - b) @ directions[:, kept]) ** 2 / variances[kept]))
    return chi_square, float(chdtrc(kept.sum(), chi_square))


def _unit_mechanism(tensor: ArrayLike, covariance: ArrayLike) -> tuple[Floats, Floats]:
    elements, errors = MomentTensor.from_use(tensor).use, require_finite("covariance", covariance)
    if errors.shape not in ((6,), (6, 6)):
        raise InputError(f"covariance must be 6 by 6, or six standard errors, not {errors.shape}.")
    return on_unit_sphere(elements, np.diag(errors**2) if errors.ndim == 1 else errors)


def _axes(tensors: Floats) -> tuple[Floats, Floats]:
    """Falling eigenvalues, and the T, N and P axes as columns that point down."""
    values, axes = np.linalg.eigh(use_to_matrices(tensors))
    return values[..., ::-1], (axes * np.where(axes[..., 2:, :] < 0, -1, 1))[..., ::-1]


def _normalised(vectors: Floats) -> Floats:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def _tangent(centre: Floats, points: Floats) -> Floats:
    """Points in the plane that touches the sphere at `centre`, at their true angles from it."""
    cosine = np.clip(points @ centre, -1, 1)[:, None]
    return (points - cosine * centre) / np.maximum(np.sinc(np.arccos(cosine) / np.pi), 1e-9)


def _confidence_region(centre: Floats, cloud: Floats) -> tuple[Floats, Floats]:
    frame = np.linalg.svd(centre[None])[2][1:].T
    offsets = _tangent(centre, cloud) @ frame
    return frame, offsets.T @ offsets / len(offsets) + 1e-14 * np.eye(2)


def _outline(centre: Floats, frame: Floats, spread: Floats) -> Floats:
    turn = np.linspace(0, 2 * np.pi, 61)
    offsets = (frame @ np.linalg.cholesky(_CHI_SQUARE_95 * spread) @ [np.cos(turn), np.sin(turn)]).T
    angle = np.linalg.norm(offsets, axis=1, keepdims=True)
    return np.cos(angle) * centre + np.sinc(angle / np.pi) * offsets
