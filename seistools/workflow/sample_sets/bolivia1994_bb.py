"""Bolivia, 9 June 1994, 640 km deep, on twelve broadband stations."""

from seistools.data.event_data import EventData
from seistools.data.load import load_event
from seistools.workflow.sample_files import files


def read() -> EventData:
    """Raw counts, with the Global CMT solution."""
    return load_event(
        files("bolivia1994_bb", "waveforms/*", "responses/*", "*/CMTSOLUTION", "STATIONS")
    ).with_event(name="Bolivia")
