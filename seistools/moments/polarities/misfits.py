"""How badly mechanisms explain polarities (Udías et al. 2014, 6.2-6.7, corrected).

The argument `z` is (mechanism, reading): the polarity Y times the predicted amplitude A, which
is positive where they agree. Each misfit has two rows: the mechanisms, and the same reversed.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import log_ndtr, ndtr

from seistools.core.errors import require_between, require_choice, require_positive
from seistools.core.types import Floats

MISFITS = ("count", "fpfit", "likelihood", "knopoff", "wickens")
_LEVELS = 4096  # of the tabulated log-likelihood, on each side of zero
_HALF_CHI_SQUARE_90 = 3.126  # three free angles
_ONE_SIDED_90 = 1.282


@dataclass(frozen=True)
class Misfit:
    """One of `MISFITS`, for readings of given `weight`.

    - "count": the summed weight of the wrong readings, as in HASH.
    - "fpfit": the wrong share, each reading weighted by √|A| (6.5).
    - "wickens": the same with 2|A|(1 − |A|) + 0.3, which is (1 − S)/2 of 6.3-6.4 for D = 0.
    - "likelihood": −Σ log[γ + (1 − 2γ) Φ(YA / noise)], γ the `error_rate` (6.6-6.7).
    - "knopoff": −Σ log ½[1 + Y erf(A / noise)] (6.2), which allows for no wrong reading.
    """

    kind: str
    weight: Floats
    error_rate: float = 0.1
    noise: float = 0.2

    def __post_init__(self) -> None:
        require_choice("misfit", self.kind, MISFITS)
        require_between("error_rate", self.error_rate, 0, 0.45)
        require_positive(noise=self.noise)

    def __call__(self, z: Floats) -> Floats:
        weight = self.weight.astype(z.dtype)
        if self.kind in ("likelihood", "knopoff"):
            level = (z * _LEVELS + (_LEVELS + 0.5)).astype(np.intp)
            tables = self._penalty, self._penalty[::-1]
            return np.stack([table.take(level, mode="clip") @ weight for table in tables])
        # A ray on a nodal plane counts as half wrong. Clipping is also much faster than np.sign.
        agreement = z * 1e5
        agreement.clip(-1, 1, out=agreement)
        if self.kind == "count":
            lead = agreement @ weight
            return (self.weight.sum().item() + np.array([-lead, lead])) / 2
        emphasis = self._emphasis(z)
        lead = (agreement * emphasis) @ weight / np.maximum(emphasis @ weight, 1e-12)
        return np.stack([1 - lead, 1 + lead]) / 2

    def limit(self, least: float, best_z: Floats) -> float:
        """The largest acceptable misfit, given the `least` and the `z` of its mechanism."""
        if self.kind == "count":
            # Hardebeck & Shearer (2002): the expected wrong readings, or half more than the best.
            expected, one = self.error_rate * self.weight.sum(), self.weight.max()
            allowed = max(expected, 2 * one, least + max(expected / 2, 2 * one))
            return float(allowed + 0.25 * one)
        if self.kind in ("likelihood", "knopoff"):
            return least + _HALF_CHI_SQUARE_90
        weight = self.weight * self._emphasis(best_z)
        rate = max(self.error_rate, least, 0.01)
        deviation = np.sqrt(rate * (1 - rate) * np.sum(weight**2)) / max(weight.sum(), 1e-12)
        return float(least + _ONE_SIDED_90 * deviation)

    def _emphasis(self, z: Floats) -> Floats:
        size = abs(z)
        return np.sqrt(size) if self.kind == "fpfit" else 2 * size * (1 - size) + 0.3

    @cached_property
    def _penalty(self) -> Floats:
        scaled = np.linspace(-1, 1, 2 * _LEVELS + 1) / self.noise
        if self.kind == "knopoff" or self.error_rate == 0:
            log_chance = log_ndtr(scaled * (np.sqrt(2) if self.kind == "knopoff" else 1))
        else:
            log_chance = np.log(self.error_rate + (1 - 2 * self.error_rate) * ndtr(scaled))
        return -log_chance.astype(np.float32)
