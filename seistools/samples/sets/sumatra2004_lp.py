"""Sumatra-Andaman, 26 December 2004: about two hours on 60 stations."""

from typing import Any

from seistools.core.pinned_files import files
from seistools.data.event_data import EventData
from seistools.data.load import load_event
from seistools.simulation.ruptures import long_period_stand_in
from seistools.sources.finite_fault import FiniteFault


def read() -> EventData:
    """Raw counts, with the Global CMT solution."""
    return load_event(
        files("sumatra2004_lp", "waveforms/*", "responses/*", "*/CMTSOLUTION")
    ).with_event(name="Sumatra")


def simulate() -> EventData:
    """Mode sums for an invented magnitude 9 thrust that runs 700 km to the north-west."""
    timing: dict[str, Any] = {"start": (0.1, 0.6), "rupture_speed": 2500.0, "rise_time": 50.0}
    place: dict[str, Any] = {"latitude": 3.3, "longitude": 95.8}
    fault = FiniteFault.rectangle(
        700e3, 130e3, (330, 12, 105), 28e3, mw=9.0, cells=(2, 24), **(timing | place)
    )
    return long_period_stand_in(fault, 30, span=(-600, 7500))
