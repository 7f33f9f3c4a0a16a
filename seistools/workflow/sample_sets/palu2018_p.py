"""Palu, Sulawesi, 28 September 2018, on 47 vertical channels."""

from seistools.data.event_data import EventData
from seistools.data.load import load_event
from seistools.workflow.sample_files import files


def read() -> EventData:
    """Raw counts, with the Global CMT solution."""
    return load_event(
        files("palu2018_p", "waveforms/*", "responses/*", "*/CMTSOLUTION")
    ).with_event(name="Palu")
