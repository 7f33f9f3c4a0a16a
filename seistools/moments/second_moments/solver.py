"""Least squares over positive semidefinite matrices, with Clarabel (McGuire 2000, 4.22-4.23)."""

from typing import Any

import numpy as np
from scipy import sparse

from seistools.core.types import Floats
from seistools.moments.second_moments.measurements import Measurements
from seistools.sources.fault_segment import plane_axes

_RIDGE = 1e-9  # picks the smallest source among those that fit equally
_LARGEST = 900.0  # of the scaled trace: stands in for infinity along unresolved directions


class Problem:
    """Minimise Σ w² (kernel : Q + others · z − observed)² over Q ⪰ 0 and any z.

    Parameters
    ----------
    plane
        Strike and dip to which the source is confined, or None for three dimensions.
    vertical_limit
        The most that 2 √μ(down, down) may be, in m.
    """

    def __init__(
        self, data: Measurements, plane: tuple[float, float] | None, vertical_limit: float | None
    ) -> None:
        import clarabel

        self.data, self._clarabel = data, clarabel
        axes = np.eye(3) if plane is None else plane_axes(*plane)
        self.size = len(axes) + 1
        # Scales that bring every element of the unknown X near 1, where Q = basis X basisᵀ.
        timing = float(np.linalg.norm(data.kernel[:, 3, 3]))
        spatial = float(np.linalg.norm(data.kernel[:, :3, :3]))
        seconds = np.sqrt(np.linalg.norm(data.observed) / timing)
        self.basis = np.zeros((4, self.size))
        self.basis[:3, :-1] = axes.T * seconds * np.sqrt(timing / max(spatial, 1e-30))
        self.basis[3, -1] = seconds
        self._index = np.tril_indices(self.size)  # the order of Clarabel's triangle
        self._factor = np.where(np.equal(*self._index), 1, np.sqrt(2))
        self.design = self.packed(data.kernel)
        self._others = data.others / (np.linalg.norm(data.others, axis=0) + 1e-300)
        limits = [np.eye(self.size)[self._index] / _LARGEST]
        if vertical_limit is not None:
            limits.append(self.packed(np.diag([0, 0, 4 / vertical_limit**2, 0])))
        self._limits, count = np.array(limits), self._factor.size
        self._constraints = np.vstack([self._limits, -np.eye(count)])
        self._bounds = np.append(np.ones(len(limits)), np.zeros(count))
        self._cones = [clarabel.NonnegativeConeT(len(limits)), clarabel.PSDTriangleConeT(self.size)]
        self._settings = clarabel.DefaultSettings()
        self._settings.verbose = False
        # The unknowns are already scaled, and the systems are too small to need refining.
        self._settings.equilibrate_enable = self._settings.presolve_enable = False
        self._settings.iterative_refinement_enable = False
        self._settings.chordal_decomposition_enable = False
        self._settings.max_threads = 1
        self._solver: Any = None

    def packed(self, matrices: Floats) -> Floats:
        """The row c for which c · x = matrix : Q."""
        return (self.basis.T @ matrices @ self.basis)[..., *self._index] * self._factor

    def moments(self, x: Floats) -> Floats:
        """Q of a solution, with the solver's round-off below zero removed."""
        values, vectors = np.linalg.eigh(self._matrix(x))
        root = self.basis @ vectors * np.sqrt(np.maximum(values, 0))
        return root @ root.T

    def weighted(self, weights: Floats) -> tuple[Floats, Floats]:
        """The weighted design and data, less what the unconstrained terms can explain."""
        both = np.column_stack([self.design, self.data.observed]) * weights[:, None]
        if self._others.size:
            others = self._others * weights[:, None]
            both -= others @ np.linalg.lstsq(others, both, rcond=1e-8)[0]
        return both[:, :-1], both[:, -1]

    def solve(self, weights: Floats) -> tuple[Floats, float]:
        """The best x, and its sum of squared weighted residuals."""
        design, observed = self.weighted(weights)
        normal, target = design.T @ design, observed @ design
        scale = max(np.trace(normal), 1e-300) / 100
        normal, target = normal / scale + _RIDGE * np.eye(target.size), target / scale
        x: Any = np.linalg.solve(normal, target)
        if np.linalg.eigvalsh(self._matrix(x))[0] < 0 or (self._limits @ x > 1).any():
            x = self._solve_cone(normal, target)
        return x, float(((design @ x - observed) ** 2).sum())

    def residuals(self, x: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """Observed less predicted, and the unconstrained terms z that go with x."""
        left = self.data.observed - self.design @ x
        terms = np.linalg.lstsq(self._others * weights[:, None], left * weights, rcond=1e-8)[0]
        sizes = np.linalg.norm(self.data.others, axis=0) + 1e-300
        return left - self._others @ terms, terms / sizes

    def extreme(self, weights: Floats, allowed: float, objective: Floats) -> Floats | None:
        """The Q that minimises `objective` : Q with a misfit of at most `allowed`."""
        cost = self.packed(objective)
        return self._within(weights, allowed, np.append(cost / (np.linalg.norm(cost) + 1e-300), 0))

    def largest_area(self, weights: Floats, allowed: float, axes: Floats) -> Floats | None:
        """The allowed Q with the largest determinant in the plane of two `axes` (rows).

        a² ≤ pq − r² is the cone |(2a, 2r, p − q)| ≤ p + q (McGuire & Kaneko 2018).
        """
        first, second = np.pad(axes, [(0, 0), (0, 1)]) / np.linalg.norm(self.basis[:3, 0])
        mixed = np.outer(first, second)
        p, q = self.packed(np.outer(first, first)), self.packed(np.outer(second, second))
        r = self.packed(mixed + mixed.T)
        cone = np.column_stack([[p + q, p - q, r, 0 * r], [0, 0, 0, 2]])
        return self._within(weights, allowed, np.append(0 * p, -1), cone)

    def _within(
        self, weights: Floats, allowed: float, cost: Floats, cone: Floats | None = None
    ) -> Floats | None:
        """Minimise over x and one more variable, which only `cone` involves."""
        design, observed = self.weighted(weights)
        factor = np.linalg.qr(np.column_stack([design, observed]), mode="r") / np.sqrt(allowed)
        rows = np.vstack([self._constraints, 0 * design[:1], factor[:, :-1]])
        rows = np.pad(rows, [(0, 0), (0, 1)])
        cone = np.eye(cost.size)[[-1, -1]] * [[1], [0]] if cone is None else cone
        bounds = np.r_[self._bounds, 1, factor[:, -1], np.zeros(len(cone))]
        clarabel = self._clarabel
        cones = [*self._cones, *map(clarabel.SecondOrderConeT, (len(factor) + 1, len(cone)))]
        settings = clarabel.DefaultSettings()
        settings.verbose = False
        quadratic = sparse.csc_matrix((cost.size, cost.size))
        constraints = sparse.csc_matrix(np.vstack([rows, -cone]))
        solver = clarabel.DefaultSolver(quadratic, cost, constraints, bounds, cones, settings)
        x = np.array(solver.solve().x[:-1])
        fits = ((design @ x - observed) ** 2).sum() < 1.02 * allowed
        return self.moments(x) if fits else None

    def _solve_cone(self, normal: Floats, target: Floats) -> Floats:
        columns, rows = np.tril_indices(target.size)
        values = normal[rows, columns]
        if self._solver is None:
            starts = np.cumsum(np.arange(target.size + 1))
            quadratic = sparse.csc_matrix((values, rows, starts), shape=normal.shape)
            constraints = sparse.csc_matrix(self._constraints), self._bounds, self._cones
            self._solver = self._clarabel.DefaultSolver(
                quadratic, -target, *constraints, self._settings
            )
        else:
            self._solver.update(P=values.tolist(), q=(-target).tolist())
        return np.array(self._solver.solve().x)

    def _matrix(self, x: Floats) -> Floats:
        matrix = np.empty((self.size, self.size))
        matrix[self._index] = matrix.T[self._index] = x / self._factor
        return matrix
