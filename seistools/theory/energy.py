"""Radiated energy and the energy budget of model sources (Venkataraman 2002)."""

from seistools.sources.energy_budget import (
    efficiency_curves,
    overshoot_factor,
    speed_efficiency,
    stress_slip_budget,
)
from seistools.spectral.energy.moment_rate import attenuated_energy, moment_rate_energy
from seistools.waves.energy_directivity import directivity_correction, haskell_directivity
