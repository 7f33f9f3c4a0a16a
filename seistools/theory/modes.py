"""Mode sums, travelling Rayleigh waves, and the statistics of detecting free oscillations."""

from seistools.spectral.detection.null import (
    critical_count,
    least_detectable,
    null_chain,
    station_threshold,
)
from seistools.waves.modes.catalogue import load_modes
from seistools.waves.modes.summation import ModeSum, Paths
from seistools.waves.modes.travelling import RayleighBranch
