"""Crack tips, at rest and in motion (Udías et al. 2014, chapters 10 and 11)."""

from seistools.sources.dynamics.circular_crack import (
    circular_fracture_energy,
    expanding_crack,
    slip_constant,
)
from seistools.sources.dynamics.fracture import (
    CRUST,
    cohesive_length,
    energy_release_factor,
    energy_release_rate,
    fracture_energy,
    griffith_stress,
    kappa,
    nucleation_length,
    nucleation_radius,
    rayleigh_speed,
    seismic_fracture_energy,
    strength_ratio,
    stress_intensity,
)
from seistools.sources.dynamics.tip import (
    cohesive_zone,
    griffith_balance,
    kostrov_motion,
    moving_tip,
)
