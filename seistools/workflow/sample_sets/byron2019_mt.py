"""Byron, California, 16 July 2019, on twelve Berkeley stations."""

from seistools.data.event_data import EventData
from seistools.data.load import load_event
from seistools.workflow.sample_files import files


def read() -> EventData:
    """Raw counts with their responses."""
    return load_event(files("byron2019_mt", "raw/*", "stations/*", "quakes.xml")).with_event(
        name="Byron"
    )
