"""Doubts that every method shares, each marking what it spoils as unresolved."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from seistools.core.geometry import ray_vectors
from seistools.core.reasons import Kind, Reason
from seistools.core.results import ResultBuilder
from seistools.core.tensor import MomentTensor

MECHANISM = ("strike", "dip", "rake")
SIZE = ("m0", "mw")
# Below this, a model fitted to noise or to the wrong arrival does about as well.
LEAST_EXPLAINED = 0.4
_FEWEST_SIGNS = 5
_NEAR_NODE = 0.15  # of the largest P amplitude: a small error of the ray reverses the sign


def judge_fit(
    result: ResultBuilder,
    observed: Iterable[ArrayLike],
    synthetic: Iterable[ArrayLike],
    least: float = LEAST_EXPLAINED,
) -> float:
    """Add `sound_variance_reduction`, and doubt every value if it is under `least`.

    Give every sound record, those that were screened out too, and none reweighted by its misfit.
    Each counts alike, and for no worse than unexplained, so that one wrong gain cannot decide it.

    Examples
    --------
    >>> judge_fit(ResultBuilder(), [[1, 2], [100, 0]], [[1, 2], [-1, 0]])
    0.5
    """
    misfits = [
        np.nansum(np.subtract(record, model) ** 2) / power
        for record, model in zip(observed, synthetic, strict=True)
        if (power := np.nansum(np.square(record))) > 0
    ]
    explained = 1 - float(np.minimum(misfits, 1).mean()) if misfits else 0.0
    result.add("sound_variance_reduction", explained, "1")
    if explained < least:
        text = (
            f"The model explains {explained:.0%} of the average sound record, before screening "
            "and reweighting: too little to trust it."
        )
        result.doubt(Reason(Kind.MISFIT, text))
    return explained


def judge_limit(
    result: ResultBuilder,
    quantity: str,
    found: ArrayLike,
    searched: ArrayLike,
    setting: str,
    spoils: Iterable[str] | None,
) -> bool:
    """Doubt `spoils` (None for every value) if a value, or its interval, ends a search.

    `quantity` is its name in words, and `setting` the keyword that widens the search. Leave an
    end that is physical, such as the surface, out of the test by giving it as infinite.
    """
    values, trials = np.asarray(found, float), np.asarray(searched, float)
    at_limit = bool(values.min() <= trials.min() or values.max() >= trials.max())
    if at_limit:
        text = f"The {quantity} reaches the end of its search: widen that with {setting}=."
        result.doubt(Reason(Kind.LIMIT, text), spoils)
    return at_limit


def judge_first_motions(
    result: ResultBuilder,
    tensor: MomentTensor,
    polarity: ArrayLike,
    takeoff: ArrayLike,
    azimuth: ArrayLike,
) -> None:
    """Doubt a mechanism that contradicts most first motions (+1 is up) away from its nodes."""
    rays = ray_vectors(np.asarray(takeoff, float), np.asarray(azimuth, float))[0].reshape(-1, 3)
    amplitude = np.einsum("ni,ij,nj->n", rays, tensor.matrix / tensor.m0, rays)
    agreement = (np.sign(polarity) * amplitude)[abs(amplitude) > _NEAR_NODE]
    wrong, read = int((agreement < 0).sum()), np.count_nonzero(agreement)
    if read >= _FEWEST_SIGNS and 2 * wrong > read:
        text = f"The mechanism contradicts {wrong} of {read} first motions: it may be reversed."
        result.doubt(Reason(Kind.POLARITY, text), MECHANISM)
