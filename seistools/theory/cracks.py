"""Static cracks, Brune's model, scaling, and stress drops (Udías et al. 2014, chapters 8 and 9)."""

from seistools.sources.cracks import circular_stress_drop, effective_stress_drop
from seistools.sources.simple_dynamics import brune_source, scaling_laws, static_crack
from seistools.sources.spectra import spectral_shape
from seistools.sources.stress_drop import (
    duration_stress_drop,
    fault_stress_drop,
    slip_model_stress_drop,
)
from seistools.spectral.by_hand import source_from_plateau
from seistools.stf.slip.measures import area_stress_drop
