"""Invented ruptures, and their distant records, for the sample sets' stand-ins."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from seistools.core.centroid import Centroid
from seistools.core.geometry import destination
from seistools.core.types import Floats
from seistools.data.event_data import EventData
from seistools.simulation.event import simulate_event
from seistools.sources.finite_fault import FiniteFault
from seistools.sources.point import PointSource


def patches(cells: tuple[int, int], peaks: Sequence[tuple[float, float, float, float]]) -> Floats:
    """Gaussian patches of slip: each a height, a place along strike and down dip, and a radius.

    Places and radii are fractions of the fault. The radius down dip is twice as large.
    """
    down, along = np.meshgrid(*((np.arange(n) + 0.5) / n for n in cells), indexing="ij")
    squares = [(h, ((along - x) ** 2 + (down - z) ** 2 / 4) / r**2) for h, x, z, r in peaks]
    return np.sum([height * np.exp(-square) for height, square in squares], axis=0)


def teleseismic_stand_in(fault: FiniteFault, stations: Any) -> EventData:
    """Records of `fault`, with the centroid that a catalogue would give it."""
    data = simulate_event(
        fault, stations, waves="teleseismic", instrument="very_broadband", site_scatter=0.12
    )
    event, moments = fault.earthquake, fault.moments()
    north, east, down = moments.centroid
    heading = np.degrees(np.arctan2(east, north))
    place = destination(event.latitude, event.longitude, np.hypot(north, east), heading)
    time = moments.centroid_time
    centroid = Centroid(float(place[0]), float(place[1]), float(event.depth + down), time, time)
    return data.with_event(centroid=centroid)


def long_period_stand_in(
    source: PointSource | FiniteFault, stations: int, **options: Any
) -> EventData:
    """Records on a very broadband network, whose gains scatter by 5%."""
    options = {"instrument": "very_broadband", "site_scatter": 0.05, **options}
    return simulate_event(source, stations, waves="long_period", **options)
