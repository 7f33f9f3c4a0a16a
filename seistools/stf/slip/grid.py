"""The gridded planes on which slip is sought."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import block_diag

from seistools.core.errors import InputError
from seistools.core.tensor import Plane
from seistools.core.types import Floats, Ints
from seistools.sources.cracks import circular_radius
from seistools.sources.fault_segment import plane_axes

SHALLOW = 70e3  # m; above this, the brittle crust or the megathrust limits a rupture's width
_STRESS_DROP = 3e6  # Pa; it sizes the default grid, never the answer


@dataclass(frozen=True)
class Grid:
    """Cells on one plane, numbered row by row from the top."""

    plane: Plane
    hypocentre_depth: float  # m
    cell_size: float  # m, down dip
    shape: tuple[int, int]  # down dip, along strike
    first: tuple[float, float]  # centre of the first cell: m down dip and along strike
    origin: tuple[float, ...] = (0.0, 0.0, 0.0)  # of `first`: m from the hypocentre
    stretch: float = 1.0  # a cell's length over its width, so that whole cells fill a segment

    @property
    def cell_length(self) -> float:
        return self.stretch * self.cell_size

    @property
    def down_dip(self) -> Floats:
        """Of each row, in m from `origin`."""
        return self.first[0] + self.cell_size * np.arange(self.shape[0])

    @property
    def along_strike(self) -> Floats:
        """Of each column, in m from `origin`."""
        return self.first[1] + self.cell_length * np.arange(self.shape[1])

    @cached_property
    def offsets(self) -> Floats:
        """(cell, 3): m north, east and down from the hypocentre."""
        along, down = plane_axes(*self.plane[:2])
        cells = self.along_strike[:, None] * along + self.down_dip[:, None, None] * down
        return cells.reshape(-1, 3) + self.origin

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


@dataclass(frozen=True)
class Mesh:
    """The grids of a fault's segments, whose cells are numbered one grid after another."""

    grids: tuple[Grid, ...]

    @property
    def cell_size(self) -> float:
        return self.grids[0].cell_size

    @cached_property
    def segment(self) -> Ints:
        """(cell,): the grid that each belongs to."""
        return np.repeat(np.arange(len(self.grids)), [len(grid.offsets) for grid in self.grids])

    @cached_property
    def offsets(self) -> Floats:
        """(cell, 3): m north, east and down from the hypocentre."""
        return np.vstack([grid.offsets for grid in self.grids])

    @property
    def depths(self) -> Floats:
        return self.offsets[:, 2] + self.grids[0].hypocentre_depth

    @property
    def areas(self) -> Floats:
        return np.array([grid.cell_size * grid.cell_length for grid in self.grids])[self.segment]

    @cached_property
    def places(self) -> tuple[Ints, Ints]:
        """Each cell's row and column on a map that lays the segments side by side."""
        rows, columns = np.hstack([np.indices(grid.shape).reshape(2, -1) for grid in self.grids])
        firsts = np.cumsum([0, *(grid.shape[1] for grid in self.grids)])
        return rows, columns + firsts[self.segment]

    def unfolded(self, values: Floats) -> Floats:
        """(..., cell) values on that map. It is NaN below a segment narrower than the rest."""
        rows, columns = self.places
        whole = np.full((*values.shape[:-1], rows.max() + 1, columns.max() + 1), np.nan)
        whole[..., rows, columns] = values
        return whole

    @cached_property
    def joints(self) -> Ints:
        """(joint, 2): a cell at the end of a segment, and the cell of another that continues it."""
        pairs = []
        for index, grid in enumerate(self.grids):
            own = np.flatnonzero(self.segment == index).reshape(grid.shape)
            step = grid.cell_length * plane_axes(*grid.plane[:2])[0]
            for ends, beyond in ((own[:, 0], -step), (own[:, -1], step)):
                apart = np.linalg.norm(self.offsets[ends, None] + beyond - self.offsets, axis=-1)
                apart[:, own.ravel()] = np.inf
                touching = apart.min(axis=1) < grid.cell_length
                pairs.append(np.column_stack([ends, apart.argmin(axis=1)])[touching])
        return np.vstack(pairs)

    @cached_property
    def roughness(self) -> Floats:
        """SᵀS. Where segments meet, slip runs on from one to the next and need not fall to zero."""
        whole = block_diag(*(grid.roughness for grid in self.grids))
        for pair in self.joints:  # at half weight, since a joint is found from both sides
            whole[np.ix_(pair, pair)] += [[0.5 - 1, -0.5], [-0.5, 0.5]]
        return whole

    @cached_property
    def rim(self) -> Ints:
        """The cells beyond which slip is taken to be zero."""
        return np.flatnonzero(self.roughness.sum(axis=1) > 0.5)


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
