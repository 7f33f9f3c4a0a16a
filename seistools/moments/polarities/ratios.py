"""Ratios of S to P amplitude, which tell how near a ray is to a node (Hardebeck & Shearer 2003)."""

from typing import NamedTuple

import numpy as np

from seistools.core.tensor import radiation_kernels
from seistools.core.types import Bools, Floats

RATIO_ERROR = 0.3  # of log10(S/P): a factor of two
WEAKEST = 0.02  # of the largest amplitude; scattering fills in any node to about this
_S_OVER_P = 1.7**3  # far-field amplitudes go as the inverse cube of the speed


def log_ratios(p: Floats, sv: Floats, sh: Floats) -> Floats:
    """log10(S/P) from the radiation patterns of a unit moment.

    Examples
    --------
    >>> round(float(10 ** log_ratios(0.5, 0.3, 0.4)), 1)
    4.9
    """
    floor = WEAKEST**2
    return 0.5 * np.log10(_S_OVER_P**2 * (sv**2 + sh**2 + floor) / (p**2 + floor))


class Ratios(NamedTuple):
    """Observed ratios, and their rays as (trial, reading)."""

    azimuths: Floats
    takeoffs: Floats
    observed: Floats  # log10(S/P)
    error: float

    def predicted(self, tensors: Floats, trial: int = 0) -> Floats:
        """(mechanism, reading): log10(S/P) for unit tensors (mechanism, 6)."""
        rays = self.takeoffs[trial], self.azimuths[trial]
        kernels = (radiation_kernels(*rays, wave).T for wave in ("P", "SV", "SH"))
        return log_ratios(*(tensors @ kernel.astype(tensors.dtype) for kernel in kernels))

    def misfit(self, tensors: Floats, trial: int) -> Floats:
        """The sum of the absolute residuals, for each mechanism."""
        return abs(self.predicted(tensors, trial) - self.observed.astype(tensors.dtype)).sum(axis=1)

    def acceptable(self, misfit: Floats, signs: Floats, limit: float) -> Bools:
        """Those within the expected misfit, whose misfit of `signs` is also within its `limit`.

        If none suits both, each test is eased to pass the best that the other allows.
        """
        expected = self.error * self.observed.size
        spare = max(expected / 2, 2.0)
        suit_ratios, suit_signs = misfit <= max(expected, misfit.min() + spare), signs <= limit
        if (both := suit_ratios & suit_signs).any():
            return both
        eased = signs[suit_ratios].min() + limit - signs.min()
        return (signs <= eased) & (misfit <= misfit[suit_signs].min() + spare)
