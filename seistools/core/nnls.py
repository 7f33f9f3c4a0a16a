"""Non-negative least squares on normal equations."""

import numpy as np
from scipy.linalg.lapack import dposv, dpotrf, dtrtrs

from seistools.core.types import Bools, Floats

_RIDGE = 1e-12  # of the diagonal: keeps a singular system factorable
_TOLERANCE = 1e-10
_PATIENCE = 5  # exchanges allowed with no fall in the number of violations


def solve_nonnegative(normal: Floats, target: Floats, start: Floats | None = None) -> Floats:
    """The x ≥ 0 that minimises |G x − d|², given `normal` = GᵀG and `target` = Gᵀd.

    Block principal pivoting (Júdice & Pires 1994) exchanges many variables for each Cholesky
    factorisation. Where that stalls, as on nearly singular systems, Lawson & Hanson's method
    finishes on the triangular factor. `start`, the solution of a similar problem, saves most
    of the exchanges and does not change the answer.
    """
    solution, diagonal = np.zeros(target.size), normal.diagonal()
    seen = diagonal > 0
    if not seen.all():
        begin = None if start is None else start[seen]
        solution[seen] = solve_nonnegative(normal[np.ix_(seen, seen)], target[seen], begin)
        return solution
    if not (target > 0).any():
        return solution
    scale = diagonal**-0.5
    matrix, right = normal * scale * scale[:, None], target * scale
    matrix.flat[:: target.size + 1] += _RIDGE
    size = abs(right).max()
    right /= size
    found = _pivot(matrix, right, right > 0 if start is None else start > 0)
    return (_lawson_hanson(matrix, right) if found is None else found) * scale * size


def difference_penalty(size: int) -> Floats:
    """DᵀD for the first differences of a series that is zero beyond both ends."""
    return 2 * np.eye(size) - np.eye(size, k=1) - np.eye(size, k=-1)


def _pivot(matrix: Floats, right: Floats, free: Bools) -> Floats | None:
    fewest, patience = right.size + 1, _PATIENCE
    while patience:
        index, x = np.flatnonzero(free), np.zeros(right.size)
        if index.size:
            block = matrix.take(index, 0).take(index, 1)
            _, x[index], failed = dposv(block.T, right[index], lower=True, overwrite_a=True)
            if failed:
                return None
        wrong = np.where(free, x < 0, right - matrix @ x > _TOLERANCE)
        count = int(np.count_nonzero(wrong))
        if not count:
            return x
        fewest, patience = (count, _PATIENCE) if count < fewest else (fewest, patience - 1)
        free = free ^ wrong
    return None


def _lawson_hanson(matrix: Floats, right: Floats) -> Floats:
    from scipy.optimize import nnls

    for ridge in (0, 1e-10, 1e-8, 1e-6):
        factor, failed = dpotrf(matrix + ridge * np.eye(right.size))
        if not failed:
            return nnls(factor, dtrtrs(factor, right, trans=1)[0], maxiter=50 * right.size)[0]
    raise np.linalg.LinAlgError("The normal matrix is not positive semidefinite.")
