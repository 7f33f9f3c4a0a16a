"""Seismometers and their responses (Udías et al. 2014, chapter 2)."""

from seistools.waves.instruments import (
    CART,
    dynamic_range,
    pendulum_constants,
    pole_zero_response,
    roots_in_radians,
)
from seistools.waves.recorded_pulse import recorded_pulse
