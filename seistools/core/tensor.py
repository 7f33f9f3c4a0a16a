"""The seismic moment tensor."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from seistools.core.errors import (
    InputError,
    require_between,
    require_choice,
    require_finite,
    require_positive,
)
from seistools.core.geometry import fault_angles, fault_vectors
from seistools.core.types import Floats
from seistools.core.units import DYNE_CM, moment_magnitude

USE_COMPONENTS = ("rr", "tt", "pp", "rt", "rp", "tp")
_MOMENT_UNITS = {"N m": 1.0, "dyn cm": DYNE_CM}
_ROWS, _COLUMNS = (0, 1, 2, 0, 0, 1), (0, 1, 2, 1, 2, 2)
# Rows are up, south and east, written in north-east-down.
_USE_AXES = np.array([[0.0, 0, -1], [-1, 0, 0], [0, 1, 0]])


class Plane(NamedTuple):
    """A nodal plane in degrees, as Aki & Richards define it."""

    strike: float
    dip: float
    rake: float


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
        require_positive(m0=m0)
        normal, slip = fault_vectors(strike, dip, rake)
        return cls(m0 * (np.outer(normal, slip) + np.outer(slip, normal)))

    @property
    def ned(self) -> Floats:
        """Mnn, Mee, Mdd, Mne, Mnd, Med in N m."""
        return self.matrix[_ROWS, _COLUMNS]

    @property
    def use(self) -> Floats:
        """Mrr, Mθθ, Mφφ, Mrθ, Mrφ, Mθφ in N m."""
        return (_USE_AXES @ self.matrix @ _USE_AXES.T)[_ROWS, _COLUMNS]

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

    def scaled(self, m0: float) -> MomentTensor:
        """The same mechanism with moment `m0` in N m."""
        require_positive(m0=m0)
        return MomentTensor(self.matrix * (m0 / self.m0))

    def kagan_angle(self, other: MomentTensor) -> float:
        """Smallest rotation, 0 to 120 degrees, between two sets of principal axes (Kagan 1991)."""
        cosines = np.diag(self._frame().T @ other._frame())
        half_turns = np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]])
        return float(np.degrees(np.arccos(np.clip(((half_turns @ cosines).max() - 1) / 2, -1, 1))))

    def _frame(self) -> Floats:
        """Right-handed P, B and T axes as columns."""
        vectors = np.linalg.eigh(self.matrix)[1]
        return vectors * np.sign(np.linalg.det(vectors))

    def __repr__(self) -> str:
        elements = ", ".join(f"{value:.6g}" for value in self.use)
        return f"MomentTensor.from_use({elements})"


def _symmetric(elements: tuple[ArrayLike, ...], units: str) -> Floats:
    require_choice("units", units, _MOMENT_UNITS)
    values = require_finite("A moment tensor", elements).ravel()  # type: ignore[arg-type]
    if values.size != 6:
        raise InputError(f"A moment tensor has six elements, not {values.size}.")
    matrix = np.zeros((3, 3))
    matrix[_ROWS, _COLUMNS] = matrix[_COLUMNS, _ROWS] = values * _MOMENT_UNITS[units]
    return matrix
