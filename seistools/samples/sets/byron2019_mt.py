"""Byron, California, 16 July 2019, on twelve Berkeley stations."""

from seistools.core.pinned_files import files
from seistools.data.event_data import EventData
from seistools.data.load import load_event
from seistools.simulation.event import simulate_event
from seistools.sources.point import PointSource


def read() -> EventData:
    """Raw counts with their responses."""
    return load_event(files("byron2019_mt", "raw/*", "stations/*", "quakes.xml")).with_event(
        name="Byron"
    )


def simulate() -> EventData:
    """An invented earthquake of that size, in the gil7 crust, with stations as far away."""
    source = PointSource.build(4.3, (140, 70, 160), 10e3, latitude=37.8, longitude=-121.8)
    stations = [(80e3 + 5.5e3 * (7 * i % 12), 30 * i + 10) for i in range(12)]
    return simulate_event(
        source, stations, waves="regional", earth="gil7", noise=0.45, site_scatter=0.15
    )
