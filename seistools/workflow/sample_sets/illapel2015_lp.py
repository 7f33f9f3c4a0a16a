"""Illapel, Chile, 16 September 2015: four hours on seventeen stations."""

from seistools.data.event_data import EventData
from seistools.data.load import load_event
from seistools.workflow.sample_files import files


def read() -> EventData:
    """Raw counts, with the Global CMT solution."""
    return load_event(
        files("illapel2015_lp", "waveforms/*", "station.xml", "*/CMTSOLUTION")
    ).with_event(name="Illapel")
