"""Illapel, Chile, 16 September 2015: four hours on seventeen stations."""

from typing import Any

from seistools.core.pinned_files import files
from seistools.data.event_data import EventData
from seistools.data.load import load_event
from seistools.simulation.ruptures import long_period_stand_in
from seistools.sources.finite_fault import FiniteFault


def read() -> EventData:
    """Raw counts, with the Global CMT solution."""
    return load_event(
        files("illapel2015_lp", "waveforms/*", "station.xml", "*/CMTSOLUTION")
    ).with_event(name="Illapel")


def simulate() -> EventData:
    """Mode sums for an invented thrust of 3e21 N m that runs north for 200 km at 2 km/s."""
    timing: dict[str, Any] = {"start": (0.15, 0.6), "rupture_speed": 2000.0, "rise_time": 25.0}
    place: dict[str, Any] = {"latitude": -31.6, "longitude": -71.7}
    fault = FiniteFault.rectangle(
        200e3, 70e3, (5, 20, 100), 24e3, mw=8.25, cells=(3, 12), **(timing | place)
    )
    return long_period_stand_in(fault, 17)
