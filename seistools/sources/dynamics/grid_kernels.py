"""Compiled velocity-stress updates on a staggered grid. Importing this module loads numba.

Arrays are (z, y, x) in single precision, with two ghost cells all round. The fault is the row
y = 2. In cells from vx: vy (½, ½, 0), vz (½, 0, ½), normal stresses (½, 0, 0), σxy (0, ½, 0),
σxz (0, 0, ½) and σyz (½, ½, ½).

A plane is swept as one flat run, cut into pieces: the fault's row, the next row, and then lengths
that suit the cache. Each inner loop writes one array and uses unsigned indices, or it would not be
vectorised. The sponge is zero in the ghost cells, which keeps them at rest. It damps only
velocity: if it damped stress too it would yield under a static load, and the fault would creep.
"""

from typing import Any

import numpy as np
from numba import njit

NEAR, FAR = np.float32(9 / 8), np.float32(-1 / 24)
_TINY, _ZERO, _ONE = np.float32(1e-20), np.float32(0), np.float32(1)
_inline = njit(inline="always", fastmath=True)
_compiled = njit(cache=True, fastmath=True, nogil=True)


@_inline
def _along(field: Any, at: Any, step: Any, near: Any, far: Any) -> Any:
    """The difference across the gap between `at` − `step` and `at`, in a flattened array."""
    inner = field[at] - field[at - step]
    return near * inner + far * (field[at + step] - field[at - step - step])


@_inline
def _flushed(value: Any) -> Any:
    """Subnormal numbers ahead of the wave front would slow some processors a hundredfold."""
    return value if abs(value) > _TINY else _ZERO


@_compiled
def update_velocity(fields: Any, grid: Any, scale: Any, first: int, last: int) -> None:
    """v ← (v + scale ∇·σ) × sponge in the planes `first` ≤ z < `last`, except on the fault."""
    vx, vy, vz, xx, yy, zz, xy, xz, yz = fields
    sponge_z, sponge, _, _, cuts = grid
    x, y, z = np.uint64(1), cuts[1] - cuts[0], np.uint64(sponge.size)
    for k in range(first, last):
        plane, outer = np.uint64(k) * z, sponge_z[k]
        for piece in range(cuts.size - 1):
            start, stop = cuts[piece], cuts[piece + 1]
            # Differences that would reach across the fault are of second order.
            near, far = (NEAR, FAR) if piece > 0 else (_ONE, _ZERO)
            for i in range(start, stop):
                p = plane + i
                force = _along(xy, p + x, x, NEAR, FAR) + _along(yy, p + y, y, near, far)
                force += _along(yz, p, z, NEAR, FAR)
                vy[p] = _flushed((vy[p] + scale * force) * outer * sponge[i])
            if piece == 0:
                continue
            near, far = (NEAR, FAR) if piece > 1 else (_ONE, _ZERO)
            for i in range(start, stop):
                p = plane + i
                force = _along(xx, p, x, NEAR, FAR) + _along(xy, p, y, near, far)
                force += _along(xz, p, z, NEAR, FAR)
                vx[p] = _flushed((vx[p] + scale * force) * outer * sponge[i])
            for i in range(start, stop):
                p = plane + i
                force = _along(xz, p + x, x, NEAR, FAR) + _along(yz, p, y, near, far)
                force += _along(zz, p + z, z, NEAR, FAR)
                vz[p] = _flushed((vz[p] + scale * force) * outer * sponge[i])


@_compiled
def update_stress(fields: Any, grid: Any, lam: Any, mu: Any, first: int, last: int) -> None:
    """σ ← σ + λ I ∇·v + μ (∇v + ∇vᵀ), with the moduli already times Δt/Δx."""
    vx, vy, vz, xx, yy, zz, xy, xz, yz = fields
    _, _, soft_z, soft, cuts = grid
    x, y, z = np.uint64(1), cuts[1] - cuts[0], np.uint64(soft.size)
    twice, room = mu + mu, np.diff(cuts).max()
    exx, eyy, ezz = np.empty(room, vx.dtype), np.empty(room, vx.dtype), np.empty(room, vx.dtype)
    for k in range(first, last):
        plane, outer = np.uint64(k) * z, soft_z[k]
        for piece in range(cuts.size - 1):
            start, stop = cuts[piece], cuts[piece + 1]
            row, count = plane + start, stop - start
            near, far = (NEAR, FAR) if piece > 1 else (_ONE, _ZERO)
            for i in range(count):
                exx[i] = _along(vx, row + i + x, x, NEAR, FAR)
            for i in range(count):
                ezz[i] = _along(vz, row + i, z, NEAR, FAR)
            if piece == 0:  # by symmetry the normal stress on the fault never changes
                for i in range(count):
                    eyy[i] = -lam / (lam + twice) * (exx[i] + ezz[i])
            else:
                for i in range(count):
                    eyy[i] = _along(vy, row + i, y, near, far)
            for stress, strain in ((xx, exx), (yy, eyy), (zz, ezz)):
                for i in range(count):
                    change = lam * (exx[i] + eyy[i] + ezz[i]) + twice * strain[i]
                    stress[row + i] += change * outer * soft[start + i]
            near, far = (NEAR, FAR) if piece > 0 else (_ONE, _ZERO)
            for i in range(start, stop):
                p = plane + i
                shear = _along(vx, p + y, y, near, far) + _along(vy, p, x, NEAR, FAR)
                xy[p] += mu * shear * outer * soft[i]
            for i in range(start, stop):
                p = plane + i
                shear = _along(vx, p + z, z, NEAR, FAR) + _along(vz, p, x, NEAR, FAR)
                xz[p] += mu * shear * outer * soft[i]
            for i in range(start, stop):
                p = plane + i
                shear = _along(vy, p + z, z, NEAR, FAR) + _along(vz, p + y, y, near, far)
                yz[p] += mu * shear * outer * soft[i]


@_compiled
def update_fault(fault: Any, scale: Any, k: int) -> None:
    """Advance plane `k`'s split nodes, each of which carries half a cell (Dalguer & Day 2007).

    The traction that would hold a node still is capped by the friction; the excess moves it.
    """
    vx, xx, xy, xz, corner, friction, state, dt, viscosity = fault
    down = k - corner[0]
    if not 0 <= down < state.shape[1]:
        return
    initial, strength, dc = friction[0, down], friction[1, down], friction[2, down]
    slip, rate, traction, restoring = state[0, down], state[1, down], state[2, down], state[3, down]
    for along in range(slip.size):
        i = corner[1] + along
        force = NEAR * (xx[k, 2, i] - xx[k, 2, i - 1] + xz[k, 2, i] - xz[k - 1, 2, i])
        force += FAR * (xx[k, 2, i + 1] - xx[k, 2, i - 2] + xz[k + 1, 2, i] - xz[k - 2, 2, i])
        force = force / 2 + xy[k, 2, i]
        damped = force + viscosity * (force - restoring[along])
        restoring[along] = force
        locked = initial[along] + damped + vx[k, 2, i] / (2 * scale)
        limit = strength[along] * max(1 - slip[along] / dc[along], 0.0)
        traction[along] = min(locked, limit)
        vx[k, 2, i] = 2 * scale * max(locked - limit, 0.0)
        rate[along] = 2 * vx[k, 2, i]
        slip[along] += dt * rate[along]


@_compiled
def advance_slab(
    fields: Any, grid: Any, fault: Any, scale: Any, lam: Any, mu: Any, first: int, last: int
) -> None:
    """One step of a slab, except for the stress in the two planes at each of its faces.

    Stress follows two planes behind velocity, so that the fields cross the memory bus only once.
    """
    for k in range(first, last):
        update_velocity(fields, grid, scale, k, k + 1)
        update_fault(fault, scale, k)
        if k >= first + 4:
            update_stress(fields, grid, lam, mu, k - 2, k - 1)
