"""Ruptures that are prescribed, and their directivity (Udías et al. 2014, chapter 7)."""

from seistools.moments.mantle.ray_limit import line_source_functionals
from seistools.sources.kinematic import apparent_source, savage_corners
from seistools.sources.surface_wave_directivity import rayleigh_directivity
