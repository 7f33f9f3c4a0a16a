"""The grid search for acceptable double couples, and their grouping into solutions."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from seistools.core.geometry import fault_vectors
from seistools.core.tensor import (
    frame_angles,
    matrices_to_use,
    principal_frames,
    radiation_kernels,
    use_to_matrices,
)
from seistools.core.types import Bools, Floats
from seistools.moments.polarities.misfits import Misfit
from seistools.moments.polarities.ratios import Ratios

CLUSTER_ANGLE = 45.0  # degrees: members farther from an average belong to another solution
LEAST_SHARE = 0.25  # of the ensemble, for a further solution to be reported
_TOSSES = 199
_BLOCK = 120_000  # amplitudes at a time, so that they stay in the processor's cache


class Solution(NamedTuple):
    """An average double couple of unit moment, and which members of the ensemble it stands for."""

    matrix: Floats
    members: Bools


@lru_cache(maxsize=3)
def half_grid(step: float) -> Floats:
    """Unit double couples (n, 6) about `step` degrees apart and even in orientation.

    With their negatives they cover every double couple once.
    """
    count = round(90 / step)
    angles = (np.arange(count) + 0.5) * 90 / count
    rings = [(dip, max(round(4 * count * np.sin(np.radians(dip))), 1)) for dip in angles]
    strike, dip = np.array([(360 * k / n, dip) for dip, n in rings for k in range(n)]).T
    normal, slip = fault_vectors(strike[:, None], dip[:, None], angles)
    couple = normal[..., :, None] * slip[..., None, :]
    return matrices_to_use(couple + couple.swapaxes(-1, -2)).reshape(-1, 6).astype(np.float32)


def search(
    azimuths: Floats,
    takeoffs: Floats,
    polarity: Floats,
    misfit: Misfit,
    step: float,
    size: int,
    ratios: Ratios | None = None,
) -> tuple[Floats, Floats]:
    """The best mechanism of the first trial, and an ensemble of up to `size` from all the trials.

    Angles are (trial, reading). The ensemble samples the mechanisms that any trial accepts.
    """
    grid = half_grid(step)
    blocks = np.array_split(grid, 1 + len(grid) * polarity.size // _BLOCK)
    kernels = (radiation_kernels(takeoffs, azimuths) * polarity[:, None]).astype(np.float32)
    both, accepted, best = np.vstack([grid, -grid]), np.zeros(2 * len(grid), dtype=bool), []
    for trial, kernel in enumerate(np.ascontiguousarray(kernels.swapaxes(1, 2))):
        scores = np.hstack([misfit(block @ kernel) for block in blocks]).ravel()
        best.append(int(scores.argmin()))
        limit = misfit.limit(float(scores[best[-1]]), both[best[-1]] @ kernel)
        if ratios is None:
            accepted |= scores <= limit
        else:
            sizes = np.tile(np.hstack([ratios.misfit(block, trial) for block in blocks]), 2)
            accepted |= (suited := ratios.acceptable(sizes, scores, limit))
            best[-1] = int(np.where(suited, sizes, np.inf).argmin())
    # Evenly spaced draws add less noise than random ones.
    draws = np.flatnonzero(accepted)
    if draws.size > size:
        draws = draws[np.linspace(0, draws.size - 1, size).astype(int)]
    return both[best[0]].astype(float), both[draws].astype(float)


def chance_of_fit(azimuth: Floats, takeoff: Floats, polarity: Floats, weight: Floats) -> float:
    """How often tossed coins at these stations fit some double couple as well as the readings."""
    signs = np.sign(half_grid(10.0) @ radiation_kernels(takeoff, azimuth).T.astype(np.float32))
    coins = np.random.default_rng(0).choice([-1, 1], (_TOSSES, polarity.size))
    lead = abs((np.vstack([polarity, coins]) * weight).astype(np.float32) @ signs.T).max(axis=1)
    return float(np.mean(lead >= lead[0] * (1 - 1e-5)))


def solutions(ensemble: Floats) -> list[Solution]:
    """Averages of the ensemble's clusters, the largest first (Hardebeck & Shearer 2002).

    The members farthest from the average are set aside until all lie within `CLUSTER_ANGLE`.
    Those set aside are then treated in the same way.
    """
    matrices = use_to_matrices(ensemble)
    frames, free = principal_frames(matrices), np.ones(len(matrices), dtype=bool)
    found: list[Solution] = []
    while not found or free.mean() >= LEAST_SHARE:
        kept = free.copy()
        while True:
            frame = principal_frames(matrices[kept].mean(axis=0))
            angles = frame_angles(frame, frames)
            worst = np.sort(angles[kept])[-1 - kept.sum() // 10]
            if angles[kept].max() <= CLUSTER_ANGLE:
                break
            nearer = kept & (angles < max(worst, CLUSTER_ANGLE))
            kept = nearer if nearer.any() else np.arange(kept.size) == kept.argmax()
        members = free & (angles <= CLUSTER_ANGLE)
        if found and members.mean() < LEAST_SHARE:
            break
        found.append(Solution(frame @ np.diag([-1.0, 0, 1]) @ frame.T, members))
        free &= ~members
    return sorted(found, key=lambda solution: -solution.members.sum())
