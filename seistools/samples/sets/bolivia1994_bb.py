"""Bolivia, 9 June 1994, 640 km deep, on twelve broadband stations."""

from typing import Any

from seistools.core.pinned_files import files
from seistools.data.event_data import EventData
from seistools.data.load import load_event
from seistools.simulation.ruptures import patches, teleseismic_stand_in
from seistools.sources.finite_fault import FiniteFault


def read() -> EventData:
    """Raw counts, with the Global CMT solution."""
    return load_event(
        files("bolivia1994_bb", "waveforms/*", "responses/*", "*/CMTSOLUTION", "STATIONS")
    ).with_event(name="Bolivia")


def rupture() -> FiniteFault:
    """An invented slow, deep rupture on an almost level plane."""
    slip = patches((12, 14), [(0.25, 0.25, 0.4, 0.12), (1.0, 0.62, 0.55, 0.17)])
    timing: dict[str, Any] = {"start": (0.15, 0.35), "rupture_speed": 1500.0, "rise_time": 5.0}
    place: dict[str, Any] = {"latitude": -13.8, "longitude": -67.6}
    return FiniteFault.rectangle(
        60e3, 45e3, (300, 10, -60), 637e3, slip=slip, mw=8.2, **(timing | place)
    )


def simulate() -> EventData:
    """Records of `rupture` on eight stations."""
    return teleseismic_stand_in(rupture(), 8)
