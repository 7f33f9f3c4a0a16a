"""Ready-made settings for `simulate_rupture`."""

from typing import Any

import numpy as np
from scipy import fft


def tpv5(spacing: float = 200.0) -> dict[str, Any]:
    """The SCEC benchmark TPV5 (Harris et al. 2009). Its kinetic friction is 63 MPa."""
    stress = np.full((10, 20), 70e6)  # squares of 1.5 km
    for column, value in ((4, 78e6), (9, 81.6e6), (14, 62e6)):
        stress[4:6, column : column + 2] = value
    return {
        "length": 30e3,
        "width": 15e3,
        "stress_drop": stress - 0.525 * 120e6,
        "strength_drop": (0.677 - 0.525) * 120e6,
        "dc": 0.4,
        "nucleation": None,
        "patch_radius": 1.5e3,
        "spacing": spacing,
        "vp": 6000.0,
        "vs": 3464.0,
        "density": 2670.0,
    }


def rough_stress(
    mean: float, spread: float, shape: tuple[int, int], correlation: float, seed: int = 0
) -> Any:
    """A random stress map in Pa with a k⁻² spectrum above 1 / `correlation`, given in cells."""
    k = np.hypot(fft.fftfreq(shape[0])[:, None], fft.rfftfreq(shape[1]))
    white = fft.rfft2(np.random.default_rng(seed).standard_normal(shape))
    field = fft.irfft2(white / (1 + (k * correlation) ** 2), shape)
    return mean + spread * (field - field.mean()) / field.std()


_SURFACE = {"length": 44e3, "width": 12e3, "hypocentre": (8e3, 6e3), "patch_radius": 4e3}
_BURIED = {"length": 40e3, "width": 40e3, "top_depth": None, "patch_radius": 4e3, "margin": 14e3}
# Udías et al. (2014), 12.3 to 12.6, on grids coarse enough for a class. The Landers-like stress
# is invented: it has the book's mean, but the book's map exists only as a figure.
CASES: dict[str, dict[str, Any]] = {
    "shallow": {**_SURFACE, "stress_drop": 3.1e6, "spacing": 400.0},
    "unbounded": {
        **_BURIED,
        "stress_drop": 6e6,
        "record_length": 3.0,
        "spacing": 400.0,
        "margin": 8e3,
    },
    "circular": {**_BURIED, "shape": "ellipse", "stress_drop": 3.5e6, "spacing": 400.0},
    "landers-like": {
        "length": 72e3,
        "width": 16e3,
        "stress_drop": np.round(rough_stress(4e6, 2e6, (16, 72), 30.0), -4),
        "strength_drop": 12.5e6,
        "dc": 0.8,
        "hypocentre": (10e3, 7e3),
        "patch_radius": 6e3,
        "nucleation": "overstressed",
        "spacing": 600.0,
    },
}
