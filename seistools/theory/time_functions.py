"""Shapes of the moment rate, and how two are compared."""

from seistools.core.pulses import best_correlation
from seistools.sources.time_functions import (
    Boxcar,
    Brune,
    Sampled,
    Trapezoid,
    Triangle,
    time_function,
)
