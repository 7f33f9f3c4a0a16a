"""What a point source radiates (Udías et al. 2014, chapter 4)."""

from seistools.sources.radiation import (
    CRUST,
    mean_square_radiation,
    point_source_energy,
    point_source_spectrum,
    radiation_patterns,
)
