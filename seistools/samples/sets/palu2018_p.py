"""Palu, Sulawesi, 28 September 2018, on 47 vertical channels."""

from typing import Any

from seistools.core.pinned_files import files
from seistools.data.event_data import EventData
from seistools.data.load import load_event
from seistools.simulation.ruptures import patches, teleseismic_stand_in
from seistools.sources.finite_fault import FiniteFault


def read() -> EventData:
    """Raw counts, with the Global CMT solution."""
    return load_event(
        files("palu2018_p", "waveforms/*", "responses/*", "*/CMTSOLUTION")
    ).with_event(name="Palu")


def rupture() -> FiniteFault:
    """An invented strike-slip rupture that runs south at 4 km/s."""
    slip = patches((5, 28), [(0.6, 0.75, 0.5, 0.15), (1.0, 0.4, 0.45, 0.2)])
    timing: dict[str, Any] = {"start": (0.88, 0.6), "rupture_speed": 4000.0, "rise_time": 4.0}
    place: dict[str, Any] = {"latitude": -0.25, "longitude": 119.85}
    return FiniteFault.rectangle(
        140e3, 22e3, (352, 65, -12), 13e3, slip=slip, mw=7.5, **(timing | place)
    )


def simulate() -> EventData:
    """Records of `rupture` on twenty-four stations."""
    return teleseismic_stand_in(rupture(), 24)
