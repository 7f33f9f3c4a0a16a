"""Tensors that minimise m·A·m − 2 m·b, for stacks of normal equations (Udías et al., 6.28)."""

from functools import cache

import numpy as np
from scipy.spatial.transform import Rotation

from seistools.core.tensor import matrices_to_use, principal_frames, use_to_matrices
from seistools.core.types import Floats

KINDS = ("double_couple", "deviatoric", "full")
PARAMETERS = {"double_couple": 4, "deviatoric": 5, "full": 6}
# Columns are tensors of unit Frobenius norm, in the order rr, tt, pp, rt, rp, tp; the last is
# isotropic. Singular values in this basis do not depend on the choice of axes.
BASIS = np.column_stack(
    [
        np.array([2, -1, -1, 0, 0, 0]) / np.sqrt(6),
        np.array([0, 1, -1, 0, 0, 0]) / np.sqrt(2),
        *np.eye(6)[3:] / np.sqrt(2),
        np.array([1, 1, 1, 0, 0, 0]) / np.sqrt(3),
    ]
)
METRIC = np.diag([1.0, 1, 1, 2, 2, 2])  # m·METRIC·m is the square of the Frobenius norm
_DOUBLE_COUPLE = np.array([-1.0, 0.0, 1.0])
_GENERATORS = np.cross(np.eye(3)[:, None], -np.eye(3))
# d(tensor)/d(angle) about each axis, as matrices that act on six elements.
_UNIT_TENSORS = use_to_matrices(np.eye(6))
_TURNS = np.array([matrices_to_use(g @ _UNIT_TENSORS - _UNIT_TENSORS @ g) for g in _GENERATORS])
_TO_USE = matrices_to_use(np.eye(9).reshape(9, 3, 3))


def best_tensors(gram: Floats, cross: Floats, kind: str, near: Floats | None = None) -> Floats:
    """(..., 6) solutions. A double couple is sought everywhere, or only `near` given tensors."""
    if kind != "double_couple":
        basis = BASIS[:, : PARAMETERS[kind]]
        return _solve(basis.T @ gram @ basis, cross @ basis) @ basis.T
    if near is not None:
        frames = np.broadcast_to(principal_frames(use_to_matrices(near)), (*cross.shape[:-1], 3, 3))
        return _refine(gram, cross, _DOUBLE_COUPLE, frames, 3)
    trials = _tensors(_orientations(), _DOUBLE_COUPLE)
    squares = (trials[:, :, None] * trials[:, None]).reshape(-1, 36)
    score = cross @ trials.T / np.sqrt(gram.reshape(*cross.shape[:-1], 36) @ squares.T + 1e-300)
    return _refine(gram, cross, _DOUBLE_COUPLE, _orientations()[score.argmax(axis=-1)], 8)


@cache
def starting_tensors() -> Floats:
    """Double couples that come within about 25° of any other, an explosion and an implosion."""
    couples = _tensors(_orientations()[:150], _DOUBLE_COUPLE)
    return np.vstack([couples, -couples, BASIS[:, 5], -BASIS[:, 5]])


def explained(gram: Floats, cross: Floats, tensors: Floats) -> Floats:
    """2 m·b − m·A·m: by how much each tensor lowers the misfit."""
    return ((2 * cross - (gram @ tensors[..., None])[..., 0]) * tensors).sum(axis=-1)


def lune_tensors(gram: Floats, cross: Floats, longitude: Floats, latitude: Floats) -> Floats:
    """(latitude, longitude, 6): the best size and orientation of each source type."""
    gamma, delta = (np.radians(a).ravel()[:, None] for a in np.meshgrid(longitude, latitude))
    values = np.sin(delta) / np.sqrt(3) + np.cos(delta) * (
        np.cos(gamma) * _DOUBLE_COUPLE / np.sqrt(2) + np.sin(gamma) * [-1, 2, -1] / np.sqrt(6)
    )
    free = np.array([best_tensors(gram, cross, kind) for kind in KINDS[1:]])
    frames = np.concatenate([principal_frames(use_to_matrices(free)), _orientations()[:400]])
    axes = _tensors(frames[:, None], np.eye(3))  # (frame, axis, 6)
    power = (axes @ gram @ axes.swapaxes(1, 2)).reshape(-1, 9)
    squares = (values[:, :, None] * values[:, None]).reshape(-1, 9)
    score = values @ (axes @ cross).T / np.sqrt(abs(squares @ power.T) + 1e-300)
    tensors = _refine(gram, cross, values, frames[score.argmax(axis=1)], 4)
    return tensors.reshape(latitude.size, longitude.size, 6)


def _refine(gram: Floats, cross: Floats, values: Floats, frames: Floats, steps: int) -> Floats:
    """Gauss-Newton in size and three angles, with the eigenvalues held in the ratios `values`."""

    def sized(axes: Floats) -> tuple[Floats, Floats, Floats]:
        unit = _tensors(axes, values)
        along = np.maximum((unit * cross).sum(axis=-1), 0)
        size = along / ((unit * (gram @ unit[..., None])[..., 0]).sum(axis=-1) + 1e-300)
        return unit, size, size * along

    unit, size, gain = sized(frames)
    reach = np.ones(size.shape)
    for _ in range(steps):
        turns = (unit @ _TURNS.transpose(1, 0, 2).reshape(6, 18)).reshape(*size.shape, 3, 6)
        slopes = np.concatenate([unit[..., None, :], turns], axis=-2)
        pulled = slopes @ gram
        pull = slopes @ cross[..., None] - pulled @ (size[..., None] * unit)[..., None]
        change = _solve(pulled @ slopes.swapaxes(-1, -2), pull[..., 0])[..., 1:]
        angles = change / np.where(size > 0, size, np.inf)[..., None]
        angles *= (reach / np.maximum(2 * np.linalg.norm(angles, axis=-1), 1))[..., None]
        turned = _rotations(angles) @ frames
        new_unit, new_size, new_gain = sized(turned)
        better = new_gain >= gain
        frames = np.where(better[..., None, None], turned, frames)
        unit, size = np.where(better[..., None], new_unit, unit), np.where(better, new_size, size)
        gain, reach = np.maximum(gain, new_gain), np.where(better, reach, reach / 3)
    return size[..., None] * unit


def _rotations(angles: Floats) -> Floats:
    """Cayley's rotations: by about `angles` in radians, and exactly orthogonal."""
    half = (angles @ _GENERATORS.reshape(3, 9)).reshape(*angles.shape, 3) / 2
    norm = 1 + (angles**2).sum(axis=-1) / 4
    return np.eye(3) + 2 * (half + half @ half) / norm[..., None, None]


def _tensors(frames: Floats, values: Floats) -> Floats:
    matrices = (frames * values[..., None, :]) @ frames.swapaxes(-1, -2)
    return matrices.reshape(*matrices.shape[:-2], 9) @ _TO_USE


def _solve(matrix: Floats, vector: Floats) -> Floats:
    """A trace of damping leaves at zero whatever the data do not see at all."""
    damping = 1e-10 * np.trace(matrix, axis1=-2, axis2=-1)[..., None, None] + 1e-300
    return np.linalg.solve(matrix + damping * np.eye(vector.shape[-1]), vector[..., None])[..., 0]


@cache
def _orientations() -> Floats:
    return Rotation.random(1500, rng=np.random.default_rng(0)).as_matrix()
