"""Static fields of slip on rectangles in a uniform half-space (Okada 1985), through cutde.

Positions and results are north-east-down, with depth measured from the free surface.
"""

import numpy as np
from numpy.typing import ArrayLike

from seistools.core.types import Floats
from seistools.sources.fault_segment import plane_axes

# Swaps north-east-down with cutde's east-north-up, either way.
_SWAP = np.array([[0.0, 1, 0], [1, 0, 0], [0, 0, -1]])


def displacement_matrix(
    points: ArrayLike,
    centres: ArrayLike,
    strike: float,
    dip: float,
    size: tuple[float, float],
    poisson: float = 0.25,
) -> Floats:
    """(point, axis, rectangle, slip): displacement for unit left-lateral, reverse and opening slip.

    The rectangles are `size` m along strike and down dip, about their `centres`.
    """
    from cutde import halfspace

    triangles, slips = _triangles(centres, strike, dip, size)
    matrix = halfspace.disp_matrix(_swapped(points), triangles, poisson)
    both = matrix.reshape(len(matrix), 3, -1, 2, 3).sum(axis=3)
    return np.einsum("ij,pjrs->pirs", _SWAP, both @ slips)


def strain_field(
    points: ArrayLike,
    centres: ArrayLike,
    strike: float,
    dip: float,
    size: tuple[float, float],
    slip: ArrayLike,
    poisson: float = 0.25,
) -> Floats:
    """(point, 3, 3) strain from (rectangle, 3) left-lateral, reverse and opening `slip` in m."""
    from cutde import halfspace

    triangles, slips = _triangles(centres, strike, dip, size)
    amounts = np.repeat(np.reshape(slip, (-1, 3)) @ slips.T, 2, axis=0)
    strain = halfspace.strain_free(_swapped(points), triangles, amounts, poisson)
    return _SWAP @ strain[:, [[0, 3, 4], [3, 1, 5], [4, 5, 2]]] @ _SWAP


def _triangles(
    centres: ArrayLike, strike: float, dip: float, size: tuple[float, float]
) -> tuple[Floats, Floats]:
    """Two triangles for each rectangle, and the matrix from our slip to cutde's."""
    along, down = plane_axes(strike, dip)
    steps = np.array([[(-1, -1), (-1, 1), (1, 1)], [(-1, -1), (1, 1), (1, -1)]]) / 2 * size
    corners = np.reshape(centres, (-1, 1, 1, 3)) + steps @ np.array([along, down])
    corners[..., 2] = np.maximum(corners[..., 2], 0)  # round-off can lift an edge into the air
    # cutde measures slip from the horizontal in each triangle, or from north if it lies flat.
    turn = np.radians(strike) if dip == 0 else 0.0
    slips = np.array([[np.cos(turn), np.sin(turn), 0], [-np.sin(turn), np.cos(turn), 0], [0, 0, 1]])
    return _swapped(corners).reshape(-1, 3, 3), slips


def _swapped(positions: ArrayLike) -> Floats:
    return np.ascontiguousarray(np.reshape(positions, (-1, 3)) @ _SWAP)
