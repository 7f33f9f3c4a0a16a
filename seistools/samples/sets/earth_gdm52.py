"""GDM52, the phase speeds of Rayleigh waves (Ekström 2011)."""

import numpy as np

from seistools.core.types import Floats
from seistools.earth.mantle import mean_rayleigh_speed


def read(latitude: float = 0.0, longitude: float = 0.0) -> tuple[Floats, Floats]:
    """Frequencies in Hz, and the phase speeds in m/s at one place."""
    return mean_rayleigh_speed(np.array([latitude]), np.array([longitude]))
