"""The tables of the five publications, in SI units."""

from seistools.data.published.antolik1999 import deep_earthquakes
from seistools.data.published.free_oscillations import (
    detector_modes,
    michoacan,
    slow_candidates,
    total_moment_events,
    unassociated_excitations,
)
from seistools.data.published.mcguire2000 import coulomb_runs, second_moments
from seistools.data.published.precursors import lecture_events, subevent_delays
from seistools.data.published.venkataraman2002 import directivity_corrections
from seistools.data.published.venkataraman2002 import events as energy_events
from seistools.moments.second_moments.models import published_rupture
from seistools.spectral.energy.survey import efficiency_survey
