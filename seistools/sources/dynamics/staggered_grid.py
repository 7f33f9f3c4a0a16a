"""One side of a planar fault in a uniform solid, stepped by fourth-order finite differences.

Slip keeps one direction, so the two sides mirror each other and only one is computed.
"""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from seistools.core.types import Floats
from seistools.earth.reference import Material

COURANT, COURANT_LIMIT = 0.42, 0.45  # α Δt / Δx. Without the fault's damping the limit is 0.495.
SPONGE = 12  # cells
VISCOSITY = 0.1  # Kelvin-Voigt time on the split nodes, in steps; it quells grid ringing
_GHOSTS = 2
_LEAD = 12  # rows by which the grid's ripples may outrun the P wave
_YIELDING = 6.0  # set so that default margins give the moments of far wider ones
_PIECE = 2048  # cells that a kernel takes at a time
_ABSORPTION = 2.5  # e-foldings of the velocity, in the time that P takes to cross the sponge


class Layout(NamedTuple):
    """Where the fault sits in the grid, in cells."""

    fault: tuple[int, int]  # down dip, along strike
    margin: int  # elastic rock beyond its edges
    thickness: int  # and beside it
    cover: int | None  # between its top and a free surface, if there is one

    @property
    def corner(self) -> tuple[int, int]:
        """The z and x index of the fault's first cell."""
        side = _GHOSTS + SPONGE + self.margin
        return side if self.cover is None else 2 * _GHOSTS + self.cover, side

    @property
    def shape(self) -> tuple[int, int, int]:
        """Cells along z, y and x, with sponge and ghosts."""
        top, side = self.corner
        beside = self.thickness + SPONGE + 2 * _GHOSTS
        return top + self.fault[0] + side, beside, self.fault[1] + 2 * side


class Grid:
    """The wave field and the fault's state.

    Parameters
    ----------
    friction
        Initial stress and peak strength in Pa above the kinetic friction, and Dc in m.
    """

    def __init__(
        self, layout: Layout, rock: Material, spacing: float, dt: float, friction: Any
    ) -> None:
        self.layout, self.dt = layout, float(dt)
        self.friction = np.array(friction, dtype=float)
        self.fields = np.zeros((9, *layout.shape), np.float32)
        self.state = np.zeros((4, *layout.fault))
        self.slip, self.rate, self.traction, _ = self.state
        self.scale = np.float32(dt / (rock.density * spacing))
        self.mu = np.float32(rock.rigidity * dt / spacing)
        self.lam = np.float32(rock.density * rock.vp**2 * dt / spacing - 2 * self.mu)
        self._courant, self.updates = rock.vp * dt / spacing, 0
        rate = 3 * _ABSORPTION / SPONGE * self._courant
        open_start = (layout.cover is None, False, True)
        along_z, along_y, along_x = map(_sponge, layout.shape, open_start, [rate] * 3)
        power = _softening(layout.thickness) / rate
        soft = along_z**power, np.outer(along_y, along_x).ravel() ** power
        along_x[:_GHOSTS] = along_x[-_GHOSTS:] = 0
        row, end = along_x.size, along_x.size * (along_y.size - _GHOSTS)
        cuts = np.r_[2 * row, 3 * row, np.arange(4 * row, end, _PIECE), end].astype(np.uint64)
        self.sweep_plan = along_z, np.outer(along_y, along_x).ravel(), *soft, cuts

    def steps(
        self, count: int, threads: int = 1, forced: Callable[[float], Floats] | None = None
    ) -> Iterator[int]:
        """Advance `count` steps, yielding each one's number with the fault's state up to date."""
        from seistools.sources.dynamics import grid_kernels as kernels

        flat = tuple(self.fields.reshape(9, -1))
        vx, _, _, xx, _, _, xy, xz, _ = self.fields
        fault = (vx, xx, xy, xz, self.layout.corner, self.friction, self.state, self.dt, VISCOSITY)
        first = _GHOSTS if self.layout.cover is None else 2 * _GHOSTS - 1
        last = self.layout.shape[0] - _GHOSTS
        cuts = np.linspace(first, last, min(threads, (last - first) // 4) + 1).astype(int).tolist()
        slabs = list(pairwise(cuts))
        with ThreadPoolExecutor(len(slabs)) as pool:
            for step in range(count):
                if forced is not None:
                    self.friction[1] = forced((step + 0.5) * self.dt)
                plan = self._causal_plan(min(step, count - step), planes=last - first)
                common = (flat, plan, fault, self.scale, self.lam, self.mu)
                jobs = [pool.submit(kernels.advance_slab, *common, *slab) for slab in slabs[1:]]
                kernels.advance_slab(*common, *slabs[0])
                for job in jobs:
                    job.result()
                self._mirror(even=(0, 1), even_on_surface=(2,))
                for cut in cuts:
                    faces = max(cut - 2, first), min(cut + 2, last)
                    kernels.update_stress(flat, plan, self.lam, self.mu, *faces)
                self._mirror(odd=(5,), odd_on_surface=(7, 8))
                yield step

    def _causal_plan(self, steps: int, planes: int) -> Any:
        """Leave out the rows that P has not yet reached, or can no longer return from."""
        *factors, cuts = self.sweep_plan
        end = (steps * self._courant + _LEAD) * self.layout.shape[2]
        cuts = cuts[: np.searchsorted(cuts, np.uint64(end)) + 1]
        self.updates += planes * int(cuts[-1] - cuts[0])
        return *factors, cuts

    def _mirror(
        self, even: Any = (), even_on_surface: Any = (), odd: Any = (), odd_on_surface: Any = ()
    ) -> None:
        """Images about the free surface, which passes through vz, σxz and σyz of plane 3.

        Tractions are odd and velocities even, which conserves the grid's energy.
        """
        if self.layout.cover is None:
            return
        for sign, between, upon in ((1, even, even_on_surface), (-1, odd, odd_on_surface)):
            for index in between:
                self.fields[index, 2:4] = sign * self.fields[index, 5:3:-1]
            for index in upon:
                self.fields[index, 2] = sign * self.fields[index, 4]
                self.fields[index, 3] *= sign > 0


def _softening(cells: int) -> np.float32:
    """By how many e-foldings the sponge's moduli fall, across it, for a margin of so many `cells`.

    The grid ends in a rigid wall, which would hold the fault back. So the sponge is made to yield
    as a layer `_YIELDING` margins thick would. Its waves are slower, and so are absorbed better.
    """
    falls, depth = np.linspace(0, 8, 81), (np.arange(SPONGE) + 0.5) / SPONGE
    thickness = np.exp(np.outer(falls, depth**2)).sum(axis=1)
    return np.float32(np.interp(_YIELDING * cells, thickness, falls))


def _sponge(count: int, open_start: bool, rate: float) -> Any:
    """Cerjan et al.'s (1985) factor on the velocity of each cell along an axis."""
    index = np.arange(count)
    depth = np.maximum(
        index - (count - 1 - _GHOSTS - SPONGE), (_GHOSTS + SPONGE - index) * open_start
    )
    return np.exp(-rate * (np.maximum(depth, 0) / SPONGE) ** 2).astype(np.float32)
