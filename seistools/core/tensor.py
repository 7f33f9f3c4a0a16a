"""The seismic moment tensor."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from seistools.core import tensor_formats as formats
from seistools.core.errors import (
    InputError,
    require_between,
    require_choice,
    require_finite,
    require_positive,
)
from seistools.core.geometry import fault_angles, fault_vectors, ray_vectors
from seistools.core.types import Floats, PathLike
from seistools.core.units import DYNE_CM, moment_magnitude

WAVES = ("P", "SV", "SH")
USE_COMPONENTS = formats.USE_COMPONENTS
_MOMENT_UNITS = {"N m": 1.0, "dyn cm": DYNE_CM}
_ROWS, _COLUMNS = (0, 1, 2, 0, 0, 1), (0, 1, 2, 1, 2, 2)
# Rows are up, south and east, written in north-east-down.
_USE_AXES = np.array([[0.0, 0, -1], [-1, 0, 0], [0, 1, 0]])
_HALF_TURNS = np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]])


class Plane(NamedTuple):
    """A nodal plane in degrees, as Aki & Richards define it."""

    strike: float
    dip: float
    rake: float


class Axis(NamedTuple):
    """A principal axis: its eigenvalue in N m, and its downward end in degrees."""

    value: float
    azimuth: float
    plunge: float


class Axes(NamedTuple):
    """The tension, null and pressure axes."""

    t: Axis
    b: Axis
    p: Axis


class Shares(NamedTuple):
    """Fractions whose absolute values sum to 1. `isotropic` and `clvd` are positive for opening."""

    isotropic: float
    double_couple: float
    clvd: float


@dataclass(frozen=True, eq=False)
class MomentTensor:
    """A moment tensor. Build one with a `from_...` method, which names the basis and the unit."""

    matrix: Floats  # 3 by 3, north-east-down, N m

    def __post_init__(self) -> None:
        matrix = require_finite("A moment tensor", self.matrix).copy()
        if matrix.shape != (3, 3) or abs(matrix - matrix.T).max() > 1e-9 * abs(matrix).max():
            raise InputError("A moment tensor is a symmetric 3 by 3 matrix: see from_use.")
        if not matrix.any():
            raise InputError("Every element of the moment tensor is zero.")
        matrix.flags.writeable = False
        object.__setattr__(self, "matrix", matrix)

    @classmethod
    def from_ned(cls, *elements: ArrayLike, units: str = "N m") -> MomentTensor:
        """From Mnn, Mee, Mdd, Mne, Mnd, Med (Aki & Richards), as six numbers or one sequence."""
        return cls(_symmetric(elements, units))

    @classmethod
    def from_use(cls, *elements: ArrayLike, units: str = "N m") -> MomentTensor:
        """From Mrr, Mθθ, Mφφ, Mrθ, Mrφ, Mθφ (Global CMT), as six numbers or one sequence."""
        return cls(_USE_AXES.T @ _symmetric(elements, units) @ _USE_AXES)

    @classmethod
    def from_plane(cls, strike: float, dip: float, rake: float, m0: float = 1.0) -> MomentTensor:
        """The double couple M0 (n l + l n) of slip on a plane; degrees and N m."""
        require_between("dip", dip, 0, 90, "degrees")
        require_finite("strike and rake", (strike, rake))
        require_positive(m0=m0)
        normal, slip = fault_vectors(strike, dip, rake)
        return cls(m0 * (np.outer(normal, slip) + np.outer(slip, normal)))

    @classmethod
    def from_dislocation(
        cls, plane: tuple[float, float, float], opening: float, m0: float = 1.0, lame: float = 1.0
    ) -> MomentTensor:
        """μ Δu S [(λ/μ)(l·n) I + l n + n l] (Udías et al. 2014, 5.26).

        The faces part at `opening` degrees out of `plane`: 0 is shear and 90 a tensile crack.
        `m0` is μ Δu S in N m, and `lame` is λ/μ.
        """
        require_positive(m0=m0)
        normal, shear = fault_vectors(*plane)
        slip = np.cos(np.radians(opening)) * shear + np.sin(np.radians(opening)) * normal
        couples = np.outer(normal, slip) + np.outer(slip, normal)
        return cls(m0 * (lame * (slip @ normal) * np.eye(3) + couples))

    @classmethod
    def from_eigenvalues(
        cls, t: float, b: float, p: float, plane: tuple[float, float, float] = (0, 90, 0)
    ) -> MomentTensor:
        """Three eigenvalues in N m, on the T, B and P axes of slip on `plane`."""
        normal, slip = fault_vectors(*plane)
        tension, pressure = (normal + slip) / np.sqrt(2), (normal - slip) / np.sqrt(2)
        axes = np.array([tension, np.cross(pressure, tension), pressure])
        return cls(axes.T @ np.diag([t, b, p]) @ axes)

    @classmethod
    def from_lune(
        cls,
        longitude: float,
        latitude: float,
        plane: tuple[float, float, float] = (0, 90, 0),
        m0: float = 1.0,
    ) -> MomentTensor:
        """The source type at a point of the lune (see `lune`), oriented as slip on `plane`."""
        require_between("The lune longitude", longitude, -30, 30, "degrees")
        require_between("The lune latitude", latitude, -90, 90, "degrees")
        gamma, delta = np.radians([longitude, latitude])
        t, b, p = (
            np.cos(delta) * np.cos(gamma) * np.array([1, 0, -1]) / np.sqrt(2)
            + np.cos(delta) * np.sin(gamma) * np.array([-1, 2, -1]) / np.sqrt(6)
            + np.sin(delta) / np.sqrt(3)
        )
        return cls.from_eigenvalues(t, b, p, plane).scaled(m0)

    @classmethod
    def from_obspy(cls, source: Any) -> MomentTensor:
        """From an ObsPy `Event`, `FocalMechanism`, `MomentTensor` or `Tensor`."""
        return formats.from_obspy(cls, source)

    @classmethod
    def from_cmtsolution(cls, source: PathLike) -> MomentTensor:
        """From a CMTSOLUTION file, or its text, that holds one solution."""
        return formats.read_one(cls, source, "CMTSOLUTION")

    @classmethod
    def from_ndk(cls, source: PathLike) -> MomentTensor:
        """From an ndk file, or its text, that holds one solution."""
        return formats.read_one(cls, source, "NDK")

    @classmethod
    def from_psmeca(cls, line: str, convention: str = "m") -> MomentTensor:
        """From a line for GMT's ``psmeca -Sm`` or, by `convention`, ``-Sa`` or ``-Sc``."""
        return formats.from_psmeca(cls, line, convention)

    def to_obspy(self) -> Any:
        """An ObsPy `FocalMechanism` with the tensor, planes and axes."""
        return formats.to_obspy(self)

    def to_cmtsolution(self, event: formats.Hypocentre) -> str:
        """CMTSOLUTION text for this tensor at `event`'s centroid, or else its hypocentre."""
        return formats.to_cmtsolution(self, event)

    def to_ndk(self, event: formats.Hypocentre) -> str:
        """The five ndk lines for this tensor at `event`'s centroid, or else its hypocentre."""
        return formats.to_ndk(self, event)

    def to_psmeca(self, event: formats.Hypocentre, convention: str = "m") -> str:
        """A line for GMT's ``psmeca -Sm`` or, by `convention`, ``-Sa``."""
        return formats.to_psmeca(self, event, convention)

    @property
    def ned(self) -> Floats:
        """Mnn, Mee, Mdd, Mne, Mnd, Med in N m."""
        return self.matrix[_ROWS, _COLUMNS]

    @property
    def use(self) -> Floats:
        """Mrr, Mθθ, Mφφ, Mrθ, Mrφ, Mθφ in N m."""
        return matrices_to_use(self.matrix)

    @property
    def m0(self) -> float:
        """Scalar moment in N m: (σ1 − σ3)/2 as in Global CMT, plus |trace|/3."""
        values = np.linalg.eigvalsh(self.matrix)
        return float((values[2] - values[0]) / 2 + abs(values.mean()))

    @property
    def mw(self) -> float:
        """Moment magnitude."""
        return float(moment_magnitude(self.m0))

    @property
    def planes(self) -> tuple[Plane, Plane]:
        """Nodal planes of the best double couple, the shallower first."""
        pressure, _, tension = self._frame().T
        normal, slip = (tension + pressure) / np.sqrt(2), (tension - pressure) / np.sqrt(2)
        first, second = Plane(*fault_angles(normal, slip)), Plane(*fault_angles(slip, normal))
        return (first, second) if first.dip <= second.dip else (second, first)

    @property
    def eigenvalues(self) -> Floats:
        """σ1 ≥ σ2 ≥ σ3 in N m: those of the T, B and P axes."""
        return np.linalg.eigvalsh(self.matrix)[::-1].astype(float)

    @property
    def axes(self) -> Axes:
        """The principal axes."""
        found = []
        for value, vector in zip(self.eigenvalues, self._frame().T[::-1], strict=True):
            north, east, down = vector if vector[2] >= 0 else -vector
            azimuth = np.degrees(np.arctan2(east, north)) % 360 % 360
            plunge = np.degrees(np.arctan2(abs(down), np.hypot(north, east)))
            found.append(Axis(float(value), float(azimuth), float(plunge)))
        return Axes(*found)

    @property
    def epsilon(self) -> float:
        """−σ2 / max|σ| of the deviatoric part: 0 for a double couple, ±0.5 for a CLVD."""
        values = self.eigenvalues - self.eigenvalues.mean()
        largest = abs(values).max()
        return float(-values[1] / largest) + 0.0 if largest > 1e-12 * self.m0 else 0.0

    @property
    def shares(self) -> Shares:
        """Isotropic, double-couple and CLVD fractions (Vavryčuk 2001); 2ε is CLVD at zero trace."""
        mean = self.eigenvalues.mean()
        isotropic = float(mean / abs(self.eigenvalues).max())
        clvd = 2 * self.epsilon * (1 - abs(isotropic))
        return Shares(isotropic, max(1 - abs(isotropic) - abs(clvd), 0.0), clvd)

    @property
    def lune(self) -> tuple[float, float]:
        """Longitude (±30°, CLVD) and latitude (±90°, isotropic) of Tape & Tape (2012)."""
        t, b, p = self.eigenvalues / self.m0
        across, along = (2 * b - t - p) / np.sqrt(6), (t - p) / np.sqrt(2)
        longitude = np.arctan2(across, along) if along > 1e-12 else 0.0
        latitude = np.arctan2((t + b + p) / np.sqrt(3), np.hypot(across, along))
        return float(np.clip(np.degrees(longitude), -30, 30)), float(np.degrees(latitude))

    @property
    def hudson(self) -> tuple[float, float]:
        """(u, v) on the skewed diamond of Hudson, Pearce & Rogers (1989).

        An explosion is at (0, 1), and the CLVD with eigenvalues 2, −1, −1 at (−1, 0).
        """
        t, b, p = self.eigenvalues / abs(self.eigenvalues).max()
        return float(-2 / 3 * (t + p - 2 * b)), float((t + b + p) / 3)

    def decompose(self, kind: str = "best_double_couple") -> dict[str, Floats]:
        """Named north-east-down matrices in N m that sum to the tensor. Any may be zero.

        After the isotropic part (Udías et al. 2014, 5.22), `kind` splits the rest as:

        - "best_double_couple": ½(σ1 − σ3) diag(1, 0, −1) + σ2 diag(−½, 1, −½) (5.47, corrected);
        - "major_minor": two double couples, the major on the largest eigenvalue (5.46);
        - "clvd": a double couple and a CLVD on that same axis (Knopoff & Randall 1970).
        """
        require_choice("kind", kind, ("best_double_couple", "major_minor", "clvd"))
        mean, frame = self.eigenvalues.mean(), self._frame()[:, ::-1]
        t, b, p = values = self.eigenvalues - mean
        if kind == "best_double_couple":
            size = (t - p) / 2
            names, first = ("double_couple", "clvd"), [size, 0, -size]
        elif kind == "major_minor":
            size = t if t >= -p else -p
            names, first = ("major", "minor"), [size, 0, -size]
        else:
            size = min(t - b, b - p)
            names, first = ("double_couple", "clvd"), [size, 0, -size]
        parts = {"isotropic": [mean] * 3, names[0]: first, names[1]: values - first}
        return {name: frame @ np.diag(part) @ frame.T for name, part in parts.items()}

    def radiation(self, takeoff: ArrayLike, azimuth: ArrayLike, wave: str = "P") -> Floats:
        """The "P", "SV" or "SH" radiation coefficient, per unit of `m0`: see `radiation`."""
        return radiation(self.matrix / self.m0, takeoff, azimuth, wave)

    def rotated(self, azimuth: float, plunge: float, angle: float) -> MomentTensor:
        """Turned by `angle` about an axis, clockwise looking along it; all in degrees."""
        from scipy.spatial.transform import Rotation

        axis = ray_vectors(90 - plunge, azimuth)[0]
        turn = Rotation.from_rotvec(np.radians(angle) * axis).as_matrix()
        return MomentTensor(turn @ self.matrix @ turn.T)

    def __add__(self, other: MomentTensor) -> MomentTensor:
        return MomentTensor(self.matrix + other.matrix)

    def scaled(self, m0: float) -> MomentTensor:
        """The same mechanism with moment `m0` in N m."""
        require_positive(m0=m0)
        return MomentTensor(self.matrix * (m0 / self.m0))

    def kagan_angle(self, other: MomentTensor) -> float:
        """Smallest rotation, 0 to 120 degrees, between two sets of principal axes (Kagan 1991)."""
        return float(kagan_angles(self.matrix, other.matrix))

    def _frame(self) -> Floats:
        return principal_frames(self.matrix)

    def __repr__(self) -> str:
        elements = ", ".join(f"{value:.6g}" for value in self.use)
        return f"MomentTensor.from_use({elements})"


def radiation(matrix: ArrayLike, takeoff: ArrayLike, azimuth: ArrayLike, wave: str = "P") -> Floats:
    """Far-field pattern e·Mγ of north-east-down matrices (Udías et al. 2014, 4.58-4.66, 5.36-5.38).

    γ is the ray and e the motion of "P", "SV" or "SH", as in `ray_vectors`. Angles are in degrees,
    take-off from straight down. They broadcast with the leading axes of `matrix`.
    """
    require_choice("wave", wave, WAVES)
    vectors = ray_vectors(takeoff, azimuth)
    motion, matrices = vectors[WAVES.index(wave)], np.asarray(matrix, dtype=float)
    return np.einsum("...i,...ij,...j->...", motion, matrices, vectors[0])


def radiation_kernels(takeoff: ArrayLike, azimuth: ArrayLike, wave: str = "P") -> Floats:
    """The pattern of each of the six `USE_COMPONENTS`, along a new last axis."""
    down, around = (np.asarray(angle)[..., None] for angle in (takeoff, azimuth))
    return radiation(use_to_matrices(np.eye(6)), down, around, wave)


def use_to_matrices(elements: ArrayLike) -> Floats:
    """North-east-down matrices from rows in the order of `USE_COMPONENTS`."""
    rows = np.asarray(elements, dtype=float)
    return _USE_AXES.T @ rows[..., [[0, 3, 4], [3, 1, 5], [4, 5, 2]]] @ _USE_AXES


def matrices_to_use(matrices: ArrayLike) -> Floats:
    """The inverse of `use_to_matrices`."""
    return (_USE_AXES @ np.asarray(matrices) @ _USE_AXES.T)[..., _ROWS, _COLUMNS]


def principal_frames(matrices: ArrayLike) -> Floats:
    """Right-handed P, B and T axes as the columns of each matrix."""
    vectors = np.linalg.eigh(np.asarray(matrices, dtype=float))[1]
    return vectors * np.sign(np.linalg.det(vectors))[..., None, None]


def kagan_angles(first: ArrayLike, second: ArrayLike) -> Floats:
    """Kagan angles in degrees between stacks of matrices, which broadcast."""
    return frame_angles(principal_frames(first), principal_frames(second))


def frame_angles(first: Floats, second: Floats) -> Floats:
    """Kagan angles in degrees between stacks of `principal_frames`."""
    trace = (np.einsum("...ij,...ij->...j", first, second) @ _HALF_TURNS.T).max(axis=-1)
    return np.degrees(np.arccos(np.clip((trace - 1) / 2, -1, 1)))


def _symmetric(elements: tuple[ArrayLike, ...], units: str) -> Floats:
    require_choice("units", units, _MOMENT_UNITS)
    values = require_finite("A moment tensor", elements).ravel()  # type: ignore[arg-type]
    if values.size != 6:
        raise InputError(f"A moment tensor has six elements, not {values.size}.")
    matrix = np.zeros((3, 3))
    matrix[_ROWS, _COLUMNS] = matrix[_COLUMNS, _ROWS] = values * _MOMENT_UNITS[units]
    return matrix
