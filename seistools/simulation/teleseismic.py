"""Teleseismic P and SH with their depth phases, from a point or a finite source."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import fft

from seistools.core.geometry import EARTH_RADIUS, METRES_PER_DEGREE, GreatCircle
from seistools.core.signal import edge_taper
from seistools.core.types import Floats
from seistools.data.arrivals import predicted_time
from seistools.records.teleseismic import source_region
from seistools.sources.point import Source
from seistools.waves.broadband import source_spectrum_at
from seistools.waves.source_region import SourceRegion
from seistools.waves.teleseismic import body_wave

DISTANCES = (32 * METRES_PER_DEGREE, 88 * METRES_PER_DEGREE)
_LEAD = 20.0  # s of each wave train before its onset
_UNWRAPPED = 400.0  # s for the modes to begin and to fade


def sampling(source: Source, paths: Sequence[GreatCircle]) -> tuple[float, float, float]:
    """From the origin until sS has passed the farthest station."""
    last = predicted_time(source.earthquake, max(path.degrees for path in paths), "S")
    return (0.1 if source.duration < 8 else 0.25), 0.0, last + _train_length(source) + 100


def velocity(
    source: Source,
    paths: Sequence[GreatCircle],
    times: Floats,
    t_star: float | str | None = None,
    earth: Any = None,
    water_depth: float = 0.0,
    receiver: Any = None,
) -> Floats:
    """The P train on the vertical and radial components, and SH on the transverse. SV is left out.

    `earth` and `receiver` are the layers at the source and under every station.
    """
    event, dt, length = source.earthquake, times[1] - times[0], _train_length(source)
    region, crust = source_region(earth, water_depth, event)[0], SourceRegion.build(receiver)
    nfft = fft.next_fast_len(round((length + source.duration + _UNWRAPPED) / dt), real=True)
    frequency, count = fft.rfftfreq(nfft, dt), round((_LEAD + length) / dt)
    rates, elements = source.spectra(frequency) * 2j * np.pi * frequency, source.elements()
    taper = edge_taper(count, 0.25 * _LEAD / dt, 0.1 * count)
    records = np.zeros((len(paths), 3, times.size))
    for record, path in zip(records, paths, strict=True):
        for wave, rows in (("P", [0, 1]), ("S", [2])):
            arrival = body_wave(wave, event.depth, path.degrees, path.azimuth)
            spectrum = source_spectrum_at(
                arrival,
                elements,
                rates,
                frequency,
                within=length,
                region=region,
                receiver=crust,
                t_star=t_star,
            )
            first = round((arrival.time - _LEAD - times[0]) / dt)
            spectrum *= np.exp(-2j * np.pi * frequency * (arrival.time - times[0] - first * dt))
            motion = crust.surface_motion(wave, arrival.ray.ray_parameter / EARTH_RADIUS, frequency)
            trains = fft.irfft(spectrum * motion[: len(rows)] / motion[0], nfft)[:, :count]
            index = first + np.arange(count)
            inside = (index >= 0) & (index < times.size)
            record[np.ix_(rows, index[inside])] += (trains * taper / dt)[:, inside]
    return records


def _train_length(source: Source) -> float:
    """Seconds that hold the longest apparent duration, sS and the reverberations."""
    return 2.5 * source.duration + source.earthquake.depth / 2e3 + 120
