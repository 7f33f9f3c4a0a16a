"""Least squares with non-negative unknowns and two-sided limits."""

import numpy as np
from scipy import linalg
from scipy.optimize import nnls

from seistools.core.nnls import solve_nonnegative
from seistools.core.types import Floats


class BoundedLeastSquares:
    """Minimises xᵀNx − 2tᵀx with x ≥ 0 and |`limits` x| ≤ 1, for one N and many t.

    With limits it is a least-distance problem, whose dual is non-negative least squares (Lawson &
    Hanson 1974, chapter 23). Only the limits that a trial solution breaks are brought in.
    """

    def __init__(self, normal: Floats, limits: Floats | None = None) -> None:
        self._normal = normal
        self._last: Floats | None = None
        self._rows = None
        if limits is not None:
            size = len(normal)
            factor = linalg.cholesky(normal + 1e-11 * np.diag(normal.diagonal()))
            self._inverse = linalg.solve_triangular(factor, np.eye(size))
            rows = np.vstack([np.eye(size), limits, -limits]) @ self._inverse
            norms = np.linalg.norm(rows, axis=1) + 1e-300
            self._rows = rows / norms[:, None]
            self._floors = np.append(np.zeros(size), -np.ones(2 * len(limits))) / norms
            self._active = np.zeros(len(rows), bool)

    def solve(self, target: Floats) -> Floats:
        """The solution for one t."""
        if self._rows is None:
            self._last = solve_nonnegative(self._normal, target, self._last)
            return self._last
        centre = self._inverse.T @ target
        scale = np.linalg.norm(centre) + 1e-300
        needed = (self._floors - self._rows @ centre) / scale
        while True:
            step, active = np.zeros(centre.size), np.flatnonzero(self._active)
            if active.size:
                dual = np.vstack([self._rows[active].T, needed[active]])
                unit = np.append(step, 1)
                multipliers = nnls(dual, unit, maxiter=50 * active.size)[0]
                residual = dual @ multipliers - unit
                step = -residual[:-1] / residual[-1]
            broken = np.where(self._active, 0, needed - self._rows @ step)
            if broken.max() < 1e-10:
                if active.size:  # the next problem starts from the limits that bind in this one
                    self._active[active[multipliers == 0]] = False
                return np.maximum(self._inverse @ (centre + scale * step), 0)
            worst = np.argsort(broken)[-60:]
            self._active[worst[broken[worst] > 0]] = True
