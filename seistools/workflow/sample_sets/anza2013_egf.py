"""Anza, California, 11 March 2013, and a small neighbour to serve as its Green's function."""

from seistools.core.errors import require_choice
from seistools.data.event_data import EventData
from seistools.data.load import load_event
from seistools.workflow.sample_files import files

_ORIGINS = {"mainshock": "2013-03-11T16:56:05", "egf": "2013-03-11T19:50:07"}


def read(event: str = "mainshock") -> EventData:
    """Counts with no response, of the "mainshock" or the "egf"."""
    require_choice("event", event, _ORIGINS)
    paths = files("anza2013_egf", f"{event}/*", "*.site", "*.origin", "*.arrival")
    return load_event(paths, event=_ORIGINS[event]).with_event(name=f"Anza {event}")
