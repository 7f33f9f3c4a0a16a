"""Five central European earthquakes on the German Regional Seismic Network."""

from seistools.core.errors import require_choice
from seistools.core.pinned_files import files
from seistools.core.units import moment_magnitude
from seistools.data.event_data import EventData
from seistools.data.load import load_event
from seistools.simulation.event import simulate_event
from seistools.sources.point import PointSource

# Origin time, and M0 in N m from coda envelopes (Sens-Schönfelder & Wegler 2006, Table 1, as
# Qopen's tests quote it). The moments are for comparison only.
EVENTS = {
    "2001-06-23": ("01:40:02", 5.4e14),
    "2002-07-22": ("05:45:04", 4.1e15),
    "2003-02-22": ("20:41:04", 1.5e16),
    "2003-03-22": ("13:36:15", 8.8e14),
    "2004-12-05": ("01:52:36", 6.8e15),
}


def published_mw(event: str = "2003-02-22") -> float:
    """The moment magnitude in `EVENTS`."""
    return float(moment_magnitude(EVENTS[event][1]))


def read(event: str = "2003-02-22") -> EventData:
    """Raw counts of the event on that date."""
    require_choice("event", event, EVENTS)
    data = load_event(files("grsn2001_2004_spectra"), event=f"{event}T{EVENTS[event][0]}")
    return data.with_event(name=data.event.name.title())


def simulate(event: str = "2003-02-22") -> EventData:
    """A moderate earthquake on five local stations."""
    source = PointSource.build(4.0, latitude=48.3, longitude=6.6, time=event)
    return simulate_event(source, 5, site_scatter=0.3, seed=list(EVENTS).index(event))
