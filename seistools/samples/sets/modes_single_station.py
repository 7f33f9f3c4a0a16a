"""Single records, days long, of the Earth ringing after three great earthquakes."""

import numpy as np
import obspy

from seistools.core.errors import require_choice
from seistools.core.geometry import METRES_PER_DEGREE
from seistools.core.pinned_files import files
from seistools.simulation.event import simulate_event
from seistools.sources.point import PointSource
from seistools.sources.time_functions import Triangle

_FILES = {"sumatra": "sumatra.mseed", "tohoku": "031111B.ahx", "bolivia": "test.ahx"}
# Magnitude, depth in m, degrees to the station, days, and component of each stand-in.
_STAND_INS = {
    "sumatra": (9.1, 25e3, 136, 4, "Z"),
    "tohoku": (9.0, 20e3, 77, 7, "Z"),
    "bolivia": (8.2, 640e3, 80, 5, "T"),
}


def read(event: str = "sumatra") -> obspy.Trace:
    """One trace in undocumented units: good for frequencies and decay, not for moments."""
    require_choice("event", event, _FILES)
    return obspy.read(files("modes_single_station", _FILES[event])[0])[0]


def simulate(event: str = "sumatra") -> obspy.Trace:
    """A mode sum to 8 mHz, marked by ``stats.simulated``. The station lies due north."""
    require_choice("event", event, _FILES)
    mw, depth, degrees, days, letter = _STAND_INS[event]
    source = PointSource.build(mw, (300, 20, 70), depth, time_function=Triangle(150))
    data = simulate_event(
        source,
        [(degrees * METRES_PER_DEGREE, 0)],
        waves="long_period",
        instrument="very_broadband",
        dt=50.0,
        span=(0, 86400 * days),
    )
    channel = next(iter(data.stations.values())).channels[0 if letter == "Z" else 2]
    header = {"network": "XX", "station": "SIM", "channel": f"VH{letter}", "simulated": True}
    header |= {"delta": channel.dt, "starttime": data.event.time}
    return obspy.Trace(np.array(channel.samples), header)
