"""Sumatra-Andaman, 26 December 2004: about two hours on 60 stations."""

from seistools.data.event_data import EventData
from seistools.data.load import load_event
from seistools.workflow.sample_files import files


def read() -> EventData:
    """Raw counts, with the Global CMT solution."""
    return load_event(
        files("sumatra2004_lp", "waveforms/*", "responses/*", "*/CMTSOLUTION")
    ).with_event(name="Sumatra")
