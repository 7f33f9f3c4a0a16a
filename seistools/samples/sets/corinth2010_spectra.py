"""A microearthquake under the Gulf of Corinth, 20 January 2010, on fifteen local stations."""

from seistools.core.pinned_files import files
from seistools.data.event_data import EventData
from seistools.data.load import load_event
from seistools.simulation.event import simulate_event
from seistools.sources.point import PointSource


def read() -> EventData:
    """Raw counts with their responses and picks."""
    return load_event(files("corinth2010_spectra")).with_event(name="Corinth")


def simulate() -> EventData:
    """A normal-faulting microearthquake on a similar network."""
    source = PointSource.build(2.5, (270, 40, -90), 7e3, latitude=38.4, longitude=22.0)
    return simulate_event(source, 12, site_scatter=0.4)
