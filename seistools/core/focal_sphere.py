"""The lower focal hemisphere in equal-area projection, with north up and radius 1."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from seistools.core.geometry import fault_angles, fault_vectors, ray_vectors
from seistools.core.tensor import MomentTensor, Plane, radiation_kernels
from seistools.core.types import Floats


def project(takeoff: ArrayLike, azimuth: ArrayLike) -> tuple[Floats, Floats]:
    """East and north at radius √2 sin(i/2). An upgoing ray plots at its opposite end."""
    i = np.asarray(takeoff, dtype=float)
    radius = np.sqrt(2) * np.where(i > 90, -np.cos(np.radians(i) / 2), np.sin(np.radians(i) / 2))
    return radius * np.sin(np.radians(azimuth)), radius * np.cos(np.radians(azimuth))


def unproject(x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
    """Take-off and azimuth in degrees. A point beyond the rim is taken to lie on it."""
    takeoff = 2 * np.degrees(np.arcsin(np.minimum(np.hypot(x, y), 1) / np.sqrt(2)))
    return np.minimum(takeoff, 90), np.degrees(np.arctan2(x, y)) % 360


def great_circles(normals: ArrayLike, points: int = 37) -> tuple[Floats, Floats]:
    """(plane, point) east and north of the planes with these north-east-down unit normals."""
    poles = np.reshape(np.asarray(normals, dtype=float), (-1, 3))
    poles = np.where(poles[:, 2:] > 0, -poles, poles)
    strike = np.arctan2(-poles[:, 0], poles[:, 1])
    along = np.column_stack([np.cos(strike), np.sin(strike), 0 * strike])
    down = np.cross(along, poles)
    turn = np.linspace(0, np.pi, points)[:, None]
    north, east, depth = np.moveaxis(
        np.cos(turn) * along[:, None] + np.sin(turn) * down[:, None], -1, 0
    )
    return east / np.sqrt(1 + abs(depth)), north / np.sqrt(1 + abs(depth))


def turn_axis(plane: tuple[float, float, float], axis: str, x: float, y: float) -> Plane:
    """`plane` after the smallest rotation that takes its "T" or "P" axis to a projected point."""
    from scipy.spatial.transform import Rotation

    normal, slip = fault_vectors(*plane)
    old, new = (normal + slip if axis == "T" else normal - slip), ray_vectors(*unproject(x, y))[0]
    turn = Rotation.align_vectors(new if new @ old >= 0 else -new, old)[0].as_matrix()
    return Plane(*fault_angles(turn @ normal, turn @ slip))


def lobes(
    tensor: MomentTensor, wave: str = "P", step: float = 1.5
) -> tuple[list[Floats], list[Floats], list[Floats]]:
    """Outlines of the positive areas, of the holes in them, and the nodal lines, as (point, 2).

    `step` is the spacing in degrees of the grid that is contoured.
    """
    from contourpy import contour_generator

    x, y, kernels = _grid(wave, step)
    # The offset keeps rounding noise from speckling a pattern that is zero along a grid line.
    pattern = kernels @ (tensor.use / tensor.m0) - 1e-9
    contours = contour_generator(x, y, pattern, fill_type="OuterOffset", line_type="Separate")
    areas, holes = [], []
    for points, offsets in zip(*contours.filled(0, np.inf), strict=True):
        outer, *inner = np.split(np.asarray(points), np.asarray(offsets)[1:-1])
        areas.append(outer)
        holes += inner
    return areas, holes, [np.asarray(line) for line in contours.lines(0)]


@cache
def _grid(wave: str, step: float) -> tuple[Floats, Floats, Floats]:
    takeoff, azimuth = np.meshgrid(
        np.linspace(0, 90, round(90 / step) + 1), np.linspace(0, 360, round(360 / step) + 1)
    )
    return *project(takeoff, azimuth), radiation_kernels(takeoff, azimuth, wave)
