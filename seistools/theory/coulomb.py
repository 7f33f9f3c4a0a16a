"""Model faults for `seistools.coulomb_stress`."""

from seistools.waves.coulomb import transform_fault
