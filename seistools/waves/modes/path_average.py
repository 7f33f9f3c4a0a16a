"""Mode sums for a three-dimensional Earth, in the path-average approximation.

Each station has its own frequencies, shifted by w₁: the mean local shift over its great circle.
The mean w₂ over the minor arc Δ moves the station by δΔ, where (l + ½) δΔ = (w₁ − w₂) Δ / (dω/dl)
(Woodhouse & Dziewonski 1984). Focusing and the structure at either end are left out.
"""

from collections.abc import Sequence
from copy import copy

import numpy as np
from numpy.typing import ArrayLike

from seistools.core.geometry import METRES_PER_DEGREE, GreatCircle, destination
from seistools.core.types import Complexes, Floats, Ints, PathLike
from seistools.earth.crust import Place
from seistools.waves.modes.catalogue import DEFAULT_MODEL, Modes
from seistools.waves.modes.local_shifts import LocalShifts
from seistools.waves.modes.summation import ModeSum

THREE_D = "3d"
_SPACING = 1.0  # degrees between the places that stand for a path
_LEAST_SLOPE = 1e-5  # rad/s: a mode with less does not travel
_STEP = 1e-5  # radians, for the derivative in distance


def is_three_d(earth: PathLike) -> bool:
    """Whether an `earth` setting asks for the three-dimensional corrections."""
    return isinstance(earth, str) and earth.lower() == THREE_D


def spherical_part(earth: PathLike) -> PathLike:
    """The model whose modes an `earth` setting needs."""
    return DEFAULT_MODEL if is_three_d(earth) else earth


class PathAverageSum(ModeSum):
    """A `ModeSum` for the stations at the ends of `paths` from `source`, in that order.

    Whatever it takes or gives has those stations along its first axis.
    """

    def __init__(
        self,
        modes: Modes,
        source: Place,
        paths: Sequence[GreatCircle],
        weights: ArrayLike = 1.0,
        sensed: bool = True,
    ) -> None:
        super().__init__(modes, weights, sensed)
        shifts = LocalShifts(modes)

        def mean(path: GreatCircle, start: float, end: float) -> Floats:
            count = int(np.ceil((end - start) / _SPACING))
            away = (start + (end - start) * (np.arange(count) + 0.5) / count) * METRES_PER_DEGREE
            return shifts.mean(*destination(source.latitude, source.longitude, away, path.azimuth))

        self._minor = np.array([mean(path, 0, max(path.degrees, _SPACING)) for path in paths])
        major = np.array([mean(path, path.degrees, 360) for path in paths])
        share = np.array([[path.degrees / 360] for path in paths])
        self._whole = share * self._minor + (1 - share) * major

    def at_stations(self, chosen: Ints | slice) -> "PathAverageSum":
        other = copy(self)
        other._minor, other._whole = self._minor[chosen], self._whole[chosen]
        return other

    def advance(self, arc: Floats, orbit: int) -> Floats:
        circles, arc = 2 * np.pi * (orbit // 2), arc[:, None] * (1 if orbit % 2 else -1)
        slope = self.modes.slope
        gained = circles * self._whole + arc * self._minor
        return np.divide(gained, slope, out=np.zeros_like(gained), where=slope > _LEAST_SLOPE)

    def series(
        self,
        amplitudes: Floats,
        times: Floats,
        quantity: str = "acceleration",
        source: Complexes | float = 1.0,
    ) -> Floats:
        pairs = zip(amplitudes, self.modes.pole + 1j * self._whole, strict=True)
        return np.array([self._summed(rows, pole, times, quantity, source) for rows, pole in pairs])

    def _products(self, arc: Floats, depth: float, count: int) -> Floats:
        slope, wavenumber = self.modes.slope, self.modes.degree + 0.5
        lag = (self._whole - self._minor) * arc[:, None]
        turn = np.divide(lag, slope, out=np.zeros_like(lag), where=slope > _LEAST_SLOPE)[:, None]
        here = super()._products(arc, depth, count)
        change = (super()._products(arc + _STEP, depth, count) - here) / _STEP
        return here * np.cos(turn) + change * (np.sin(turn) / wavenumber)
