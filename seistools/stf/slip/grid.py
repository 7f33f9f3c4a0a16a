"""The gridded plane on which slip is sought."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from seistools.core.errors import InputError
from seistools.core.tensor import Plane
from seistools.core.types import Floats
from seistools.sources.cracks import circular_radius
from seistools.sources.fault_segment import plane_axes

SHALLOW = 70e3  # m; above this, the brittle crust or the megathrust limits a rupture's width
_STRESS_DROP = 3e6  # Pa; it sizes the default grid, never the answer


@dataclass(frozen=True)
class Grid:
    """Square cells on a plane through the hypocentre, numbered row by row from the top."""

    plane: Plane
    hypocentre_depth: float  # m
    cell_size: float  # m
    shape: tuple[int, int]  # down dip, along strike
    first: tuple[float, float]  # centre of the first cell: m down dip and along strike

    @property
    def down_dip(self) -> Floats:
        """Of each row, in m from the hypocentre."""
        return self.first[0] + self.cell_size * np.arange(self.shape[0])

    @property
    def along_strike(self) -> Floats:
        """Of each column, in m from the hypocentre."""
        return self.first[1] + self.cell_size * np.arange(self.shape[1])

    @cached_property
    def offsets(self) -> Floats:
        """(cell, 3): m north, east and down from the hypocentre."""
        along, down = plane_axes(*self.plane[:2])
        cells = self.along_strike[:, None] * along + self.down_dip[:, None, None] * down
        return cells.reshape(-1, 3)

    @property
    def positions(self) -> Floats:
        """(cell, 3): m north and east of the epicentre, and below the surface."""
        return self.offsets + np.array([0, 0, self.hypocentre_depth])

    @property
    def reaches_surface(self) -> bool:
        cell_height = self.cell_size * np.sin(np.radians(self.plane.dip))
        return bool(self.positions[0, 2] < 0.51 * cell_height)

    @cached_property
    def roughness(self) -> Floats:
        """SᵀS, for first differences S between neighbouring cells (Antolik et al., equation 4).

        Slip counts as zero beyond every edge but the free surface, so it cannot pile up there.
        """
        down, along = (2 * np.eye(n) - np.eye(n, k=1) - np.eye(n, k=-1) for n in self.shape)
        down[0, 0] -= self.reaches_surface
        return np.kron(down, np.eye(len(along))) + np.kron(np.eye(len(down)), along)


def default_reach(m0: float, depth: float, plane: Plane) -> tuple[float, float]:
    """How far in m a rupture of moment `m0` may run from its hypocentre, along strike and dip."""
    radius = float(circular_radius(m0, _STRESS_DROP))
    along = max(4 * radius, 1.5 * np.pi * radius**2 / sum(_room(depth, plane)))
    return along, 2 * radius if depth < SHALLOW else along


def extent(
    plane: Plane,
    depth: float,
    reach: Floats,
    length: float | None,
    width: float | None,
    start: tuple[float, float] | None,
) -> tuple[float, float, float, float]:
    """The grid's edges in m from the hypocentre: first and last along strike, top and bottom."""
    above, below = _room(depth, plane)
    along, down = (0.5, 0.5) if start is None else start
    length = length or 2 * reach[0]
    if width is None:
        top, bottom = -min(reach[1], above), min(reach[1], below)
    else:
        top = -min(down * width, above)
        bottom = top + width
    return -along * length, (1 - along) * length, top, bottom


def build_grid(
    plane: Plane, depth: float, edges: tuple[float, float, float, float], cell_size: float
) -> Grid:
    """As many whole cells as best fill `edges`, from the top down."""
    first, last, top, bottom = edges
    shape = max(round((bottom - top) / cell_size), 1), max(round((last - first) / cell_size), 1)
    if shape[0] * shape[1] > 3000:
        raise InputError(
            f"{shape[0]} by {shape[1]} cells are too many: keep to 3,000. cell_size is in metres."
        )
    corner = top + cell_size / 2, (first + last - (shape[1] - 1) * cell_size) / 2
    return Grid(plane, depth, cell_size, shape, corner)


def _room(depth: float, plane: Plane) -> tuple[float, float]:
    """Distances up dip to the surface, and down dip to where earthquakes stop."""
    sine = max(np.sin(np.radians(plane.dip)), 1e-6)
    floor = 60e3 if np.sin(np.radians(plane.rake)) > 0.7 else 30e3
    return depth / sine, max(floor - depth, 15e3) / sine if depth < SHALLOW else np.inf
