"""Illapel, Chile, 16 September 2015, on ten broadband stations."""

from typing import Any

from seistools.core.pinned_files import files
from seistools.data.event_data import EventData
from seistools.data.load import load_event
from seistools.simulation.ruptures import patches, teleseismic_stand_in
from seistools.sources.finite_fault import FiniteFault


def read() -> EventData:
    """Raw counts, with the Global CMT solution."""
    return load_event(
        files("illapel2015_bb", "waveforms/*", "responses/*", "*/CMTSOLUTION")
    ).with_event(name="Illapel")


def rupture() -> FiniteFault:
    """An invented megathrust rupture that runs north and up dip at 2.2 km/s."""
    slip = patches((10, 18), [(0.5, 0.3, 0.6, 0.15), (1.0, 0.62, 0.4, 0.18)])
    timing: dict[str, Any] = {"start": (0.2, 0.6), "rupture_speed": 2200.0, "rise_time": 10.0}
    place: dict[str, Any] = {"latitude": -31.6, "longitude": -71.7}
    return FiniteFault.rectangle(
        180e3, 90e3, (5, 20, 100), 22e3, slip=slip, mw=8.2, **(timing | place)
    )


def simulate() -> EventData:
    """Records of `rupture` on twelve stations."""
    return teleseismic_stand_in(rupture(), 12)
