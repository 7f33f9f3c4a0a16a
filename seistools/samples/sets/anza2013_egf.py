"""Anza, California, 11 March 2013, and a small neighbour to serve as its Green's function."""

from typing import Any

from seistools.core.errors import require_choice
from seistools.core.pinned_files import files
from seistools.core.tensor import MomentTensor
from seistools.core.units import seismic_moment
from seistools.data.event_data import EventData
from seistools.data.load import load_event
from seistools.simulation.event import simulate_event
from seistools.simulation.ruptures import patches
from seistools.sources.finite_fault import FiniteFault
from seistools.sources.point import PointSource

_ORIGINS = {"mainshock": "2013-03-11T16:56:05", "egf": "2013-03-11T19:50:07"}
_PLACE: dict[str, Any] = {"latitude": 33.51, "longitude": -116.45}


def read(event: str = "mainshock") -> EventData:
    """Counts with no response, of the "mainshock" or the "egf"."""
    require_choice("event", event, _ORIGINS)
    paths = files("anza2013_egf", f"{event}/*", "*.site", "*.origin", "*.arrival")
    data = load_event(paths, event=_ORIGINS[event]).with_event(name=f"Anza {event}")
    if event == "egf":
        return data
    # The origin table has 5.12 and no mechanism. These are Mw and the planes of McGuire (2017).
    tensor = MomentTensor.from_plane(307, 83, -172, float(seismic_moment(4.7)))
    return data.with_event(magnitude=4.7, tensor=tensor)


def rupture() -> FiniteFault:
    """An invented strike-slip rupture that runs northwest at 2.6 km/s."""
    slip = patches((10, 16), [(1.0, 0.5, 0.5, 0.35)])
    timing: dict[str, Any] = {"start": (0.25, 0.4), "rupture_speed": 2600.0, "rise_time": 0.15}
    return FiniteFault.rectangle(
        1600.0, 1000.0, (307, 83, 175), 13e3, slip=slip, mw=4.7, **(timing | _PLACE)
    )


def simulate(event: str = "mainshock") -> EventData:
    """Records on sixteen stations of `rupture`, or of a magnitude 2.7 point at its hypocentre."""
    require_choice("event", event, _ORIGINS)
    small = PointSource.build(2.7, (307, 83, 175), 13e3, stress_drop=3e7, **_PLACE)
    stations = [(4e3 + 9e3 * (3 * i % 5), 22.5 * i) for i in range(16)]
    source = small if event == "egf" else rupture()
    return simulate_event(source, stations, site_scatter=0.4, dt=0.01, span=(-15, 35))
