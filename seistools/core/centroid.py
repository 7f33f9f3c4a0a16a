"""Where and when a catalogue puts an earthquake's moment."""

from dataclasses import dataclass

import numpy as np

from seistools.core.units import DYNE_CM


@dataclass(frozen=True)
class Centroid:
    """A catalogue centroid. Depth is in m; times are in s, `time_shift` after the origin."""

    latitude: float
    longitude: float
    depth: float
    time_shift: float
    half_duration: float | None = None


def catalogue_half_duration(m0: float) -> float:
    """Global CMT's assumed half duration in s, 1.05e-8 M0^⅓ in dyn cm (Ekström et al. 2012)."""
    return float(1.05e-8 * np.cbrt(m0 / DYNE_CM))
