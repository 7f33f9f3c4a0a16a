"""Spontaneous ruptures to start from (Udías et al. 2014, chapters 11 and 12)."""

from seistools.sources.dynamics.cases import CASES, tpv5
from seistools.sources.dynamics.rupture_2d import simulate_rupture_2d
from seistools.stf.dynamic_inversion.forward import simulate_patch_records
