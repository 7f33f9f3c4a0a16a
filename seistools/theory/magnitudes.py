"""Moment and moment magnitude."""

from seistools.core.units import moment_magnitude, seismic_moment
