"""S40RTS, the mantle's shear speeds (Ritsema, Deuss, van Heijst & Woodhouse 2011)."""

import numpy as np

from seistools.core.geometry import EARTH_RADIUS
from seistools.core.types import Floats
from seistools.earth.mantle import MANTLE_RADII, mean_shear_anomaly


def read(latitude: float = 0.0, longitude: float = 0.0) -> tuple[Floats, Floats]:
    """Depths in m, and the fraction by which vs exceeds PREM's under one place."""
    radii = np.linspace(MANTLE_RADII[1], MANTLE_RADII[0], 288)
    anomaly = mean_shear_anomaly(np.array([latitude]), np.array([longitude]), radii)
    return EARTH_RADIUS - radii, anomaly
