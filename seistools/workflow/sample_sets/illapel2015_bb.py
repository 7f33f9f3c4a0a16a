"""Illapel, Chile, 16 September 2015, on ten broadband stations."""

from seistools.data.event_data import EventData
from seistools.data.load import load_event
from seistools.workflow.sample_files import files


def read() -> EventData:
    """Raw counts, with the Global CMT solution."""
    return load_event(
        files("illapel2015_bb", "waveforms/*", "responses/*", "*/CMTSOLUTION")
    ).with_event(name="Illapel")
