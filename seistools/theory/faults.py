"""A fault's size, stress drop and energy, and the seismic cycle (Udías et al. 2014, chapter 1)."""

from seistools.sources.faults import (
    YEAR,
    body_wave_magnitude,
    circular_fault,
    energy_from_magnitude,
    stick_slip,
)
